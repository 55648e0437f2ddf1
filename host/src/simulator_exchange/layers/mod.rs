//! Layers: a number for each cell, which may diffuse, decay and regrow.
//!
//! An update is no event. A layer makes the updates that it owes when it is next used, so they come
//! before all else at their time, under every simulator. One that only regrows never makes any: each
//! cell notes when it was last written, and works out what it has gained since.

mod update;

use super::directory::Directory;
use super::pool::Pool;
use super::spec::RunSpec;
use super::world_spec::{Changed, LayerRules, LayerSpec};
use rustc_hash::FxHashMap;
use sosim_api::abi::Update;
use sosim_api::simulator::Grid;
use sosim_api::{Area, Name, Random, Time};

pub struct Layer {
    area: Area,
    rules: LayerRules,
    /// Row by row from the bottom, as are the next three.
    values: Vec<f64>,
    /// What each cell started with; empty unless it ever regrows to that.
    starts: Vec<f64>,
    /// How many updates had come when each cell was written; empty unless it only regrows.
    stamps: Vec<f64>,
    /// Room for the values after an update.
    spare: Vec<f64>,
    times: Grid,
    /// How many updates have come, and when the next does.
    updates: u64,
    next: Time,
    /// The cells that a synchronous step has changed, as they are to be.
    held: FxHashMap<usize, f64>,
    /// Whether an agent or an update may have changed it.
    pub changed: bool,
}

pub struct Layers {
    names: Directory,
    pub all: Vec<Layer>,
}

impl Layers {
    pub fn new(spec: &RunSpec) -> Result<Layers, String> {
        let layer = |(place, own): (usize, &LayerSpec)| {
            let later = spec.changes.iter().filter_map(|(_, changed)| match changed {
                Changed::Layer { layer, rules } if *layer == place => Some(rules),
                _ => None,
            });
            let keeps_starts = later.chain([&own.rules]).any(|it| it.regrow > 0.0 && it.capacity.is_none());
            Layer::new(own, spec.world, spec.shared_stream("layer", &own.name), keeps_starts)
        };
        let all = spec.layers.iter().enumerate().map(layer).collect::<Result<_, _>>()?;
        Ok(Layers { names: Directory::new("layer", spec.layers.iter().map(|it| &it.name)), all })
    }

    /// A layer as it is at a time. An error is the cause of the run's failure.
    #[inline(always)]
    pub fn open(&mut self, name: &Name, now: Time, pool: &Pool) -> Result<&mut Layer, String> {
        Ok(self.all[self.names.find(name)?].at(now, pool))
    }

    /// The same, if there is one and it owes no update.
    pub fn open_if_ready(&self, name: &Name, now: Time) -> Option<&Layer> {
        Some(&self.all[self.names.find(name).ok()?]).filter(|layer| now < layer.next)
    }

    /// Shows what a synchronous step has changed.
    pub fn thaw(&mut self) {
        for layer in self.all.iter_mut().filter(|layer| !layer.held.is_empty()) {
            let mut held = std::mem::take(&mut layer.held);
            held.drain().for_each(|(cell, value)| layer.write(cell, value, false));
            layer.held = held;
        }
    }
}

impl Layer {
    fn new(spec: &LayerSpec, area: Area, seed: u64, keeps_starts: bool) -> Result<Layer, String> {
        let mut values = match &spec.raster {
            Some(raster) => raster.0.iter().map(|&it| if it.is_nan() { spec.value } else { it }).collect(),
            None => vec![spec.value; area.cells() as usize],
        };
        if let Some(formula) = &spec.formula {
            formula.apply(&mut values, area, &mut Random::new(seed));
            if let Some(cell) = values.iter().position(|value| !value.is_finite()) {
                let (x, y) = (cell % area.width as usize, cell / area.width as usize);
                return Err(format!(
                    "{}.formula gives {} where x is {x} and y is {y}",
                    spec.name, values[cell]
                ));
            }
        }
        let (starts, times) = (if keeps_starts { values.clone() } else { Vec::new() }, Grid::new(spec.every));
        let (stamps, spare, held) = Default::default();
        let (rules, next) = (spec.rules, times.time(1));
        let mut layer = Layer {
            area,
            rules,
            values,
            starts,
            stamps,
            spare,
            times,
            updates: 0,
            next,
            held,
            changed: false,
        };
        layer.set_rules(rules);
        Ok(layer)
    }

    /// Makes the updates that are due by a time.
    #[inline(always)]
    pub fn at(&mut self, now: Time, pool: &Pool) -> &mut Layer {
        if now >= self.next {
            self.catch_up(now, pool);
        }
        self
    }

    #[cold]
    fn catch_up(&mut self, now: Time, pool: &Pool) {
        let (LayerRules { regrow, diffuse, decay, .. }, next) =
            (self.rules, self.times.first_from(now + Time::from_ticks(1)));
        if diffuse > 0.0 || decay > 0.0 {
            for number in self.updates + 1..next {
                self.spare.resize(self.values.len(), 0.0);
                update::update(&self.values, &mut self.spare, self.area, self.rules, &self.starts, pool);
                std::mem::swap(&mut self.values, &mut self.spare);
                update::sweep(&mut self.values, number);
            }
        }
        self.changed |= diffuse > 0.0 || decay > 0.0 || regrow > 0.0;
        (self.updates, self.next) = (next - 1, self.times.time(next));
    }

    /// Has it change by other rules from its next update on.
    pub fn set_rules(&mut self, rules: LayerRules) {
        if !self.stamps.is_empty() {
            self.values = self.values().collect();
        }
        let only_regrows = rules.regrow > 0.0 && rules.diffuse == 0.0 && rules.decay == 0.0;
        self.stamps = vec![self.updates as f64; if only_regrows { self.values.len() } else { 0 }];
        self.rules = rules;
    }

    /// The number of a cell.
    #[inline(always)]
    pub fn number(&self, (x, y): (u32, u32)) -> usize {
        y as usize * self.area.width as usize + x as usize
    }

    /// The value of a cell, as agents see it.
    #[inline(always)]
    pub fn get(&self, cell: usize) -> f64 {
        let (value, Some(stamp)) = (self.values[cell], self.stamps.get(cell)) else {
            return self.values[cell];
        };
        let gain = self.rules.regrow * (self.updates as f64 - stamp);
        update::regrown(value, gain, self.rules.capacity.unwrap_or_else(|| self.starts[cell]))
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.values.len()).map(|cell| self.get(cell))
    }

    pub fn sum(&self) -> f64 {
        if !self.stamps.is_empty() {
            return self.values().sum();
        }
        // Sums side by side do not wait for each other.
        let (blocks, rest) = self.values.as_chunks::<8>();
        let sums =
            blocks.iter().fold([0.0; 8], |sums, block| std::array::from_fn(|lane| sums[lane] + block[lane]));
        sums.iter().chain(rest).sum()
    }

    #[inline(always)]
    fn actual(&self, cell: usize, frozen: bool) -> f64 {
        frozen.then(|| self.held.get(&cell).copied()).flatten().unwrap_or_else(|| self.get(cell))
    }

    #[inline(always)]
    fn write(&mut self, cell: usize, value: f64, frozen: bool) {
        self.changed = true;
        if frozen {
            self.held.insert(cell, value);
        } else {
            self.values[cell] = value;
            self.stamps.get_mut(cell).into_iter().for_each(|stamp| *stamp = self.updates as f64);
        }
    }

    /// Sets a cell, or adds to it. An error is the value, which is not finite.
    #[inline]
    pub fn update(&mut self, cell: usize, update: Update, value: f64, frozen: bool) -> Result<(), f64> {
        let value = if update == Update::ADD { self.actual(cell, frozen) + value } else { value };
        value.is_finite().then(|| self.write(cell, value, frozen)).ok_or(value)
    }

    /// Takes at most so much from a cell, and says how much that was.
    #[inline]
    pub fn take(&mut self, cell: usize, most: f64, frozen: bool) -> f64 {
        let there = self.actual(cell, frozen);
        let taken = there.min(most).max(0.0);
        self.write(cell, there - taken, frozen);
        taken
    }
}
