//! The sequences that fill the unit cube for Sobol's method.

use sosim_api::{Error, Result};
use sosim_sampling::Halton;

/// How many points the Sobol sequence has.
const SOBOL_POINTS: u64 = 1 << 16;
/// Half the gap between its coordinates, which keeps them off the edge of the cube.
const HALF_GAP: f64 = f32::EPSILON as f64 / 2.0;

#[derive(serde::Deserialize, serde::Serialize, schemars::JsonSchema, Default)]
#[serde(rename_all = "lowercase")]
pub enum SequenceName {
    /// The Halton sequence, with its digits permuted at random.
    #[default]
    Halton,
    /// The Sobol sequence, scrambled by Owen's method. It is best when the samples are a power of 2.
    Sobol,
}

/// Points with two coordinates for each path.
pub enum Sequence {
    Halton(Halton),
    Sobol { dimensions: u32, seed: u32 },
}

impl Sequence {
    pub fn new(name: SequenceName, paths: usize, samples: u64, seed: u64) -> Result<Sequence> {
        let most_paths = sobol_burley::NUM_DIMENSIONS as usize / 2;
        match name {
            SequenceName::Halton => Ok(Sequence::Halton(Halton::new(2 * paths, seed))),
            SequenceName::Sobol if samples > SOBOL_POINTS || paths > most_paths => {
                let limit = format!("at most {SOBOL_POINTS} samples of {most_paths} paths");
                Err(Error::in_param(
                    "sequence",
                    format!("the sobol sequence gives {limit}; halton gives more"),
                ))
            }
            SequenceName::Sobol => Ok(Sequence::Sobol { dimensions: 2 * paths as u32, seed: seed as u32 }),
        }
    }

    pub fn point(&self, index: u64) -> Vec<f64> {
        match *self {
            Sequence::Halton(ref halton) => halton.point(index),
            Sequence::Sobol { dimensions, seed } => (0..dimensions)
                .map(|dimension| f64::from(sobol_burley::sample(index as u32, dimension, seed)) + HALF_GAP)
                .collect(),
        }
    }
}
