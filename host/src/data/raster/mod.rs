//! A number for each cell of the world, from a file. What the file is, is told by what it holds.

mod picture;
mod text;

use super::{Result, cache, fault_in};
use sosim_api::Area;
use std::path::Path;
use std::sync::Arc;

/// The values of the cells, row by row from the bottom. NaN stands for no data.
#[derive(Debug)]
pub struct Raster(pub Vec<f64>);

impl Raster {
    /// Reads a file that must have just as many cells as the world, with its top row first.
    pub fn read(path: &Path, area: Area) -> Result<Arc<Raster>> {
        cache::read(path, (area.width, area.height), |bytes, _| {
            let mut values = match bytes.as_slice() {
                [0x89, b'P', b'N', b'G', ..] => picture::png(path, &bytes, area),
                [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
                    picture::tiff(path, bytes, area)
                }
                [0xff, 0xd8, 0xff, ..]
                | [b'G', b'I', b'F', b'8', ..]
                | [b'B', b'M', _, _, _, _, 0, 0, ..]
                | [b'R', b'I', b'F', b'F', ..]
                | [0x93, b'N', b'U', b'M', ..] => Err(fault_in(
                    path,
                    "a raster is CSV, an ESRI ASCII grid, a TIFF or a PNG; save it as one of those",
                )),
                _ => text::read(path, area),
            }?;
            values.reverse();
            values.chunks_mut(area.width as usize).for_each(<[f64]>::reverse);
            Ok(Raster(values))
        })
    }
}

/// The cause of an error, if a raster of this size does not fit the world.
fn misfit((width, height): (usize, usize), area: Area) -> Option<String> {
    ((width, height) != (area.width as usize, area.height as usize)).then(|| {
        format!(
            "it has {width} by {height} cells, and the world has {} by {}; set world.width to {width} and \
             world.height to {height}, or resize it",
            area.width, area.height
        )
    })
}
