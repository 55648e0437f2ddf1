//! One update of a whole layer: diffusion, decay and regrowth, in one pass that vectorises.

use crate::simulator_exchange::pool::Pool;
use crate::simulator_exchange::world_spec::LayerRules;
use rayon::prelude::*;
use sosim_api::{Area, Neighbourhood};

/// A value nearer to zero than this becomes zero. The processor is many times slower on the
/// smallest numbers, which the edge of anything that spreads or fades would soon be full of.
const NEGLIGIBLE: f64 = 1e-200;
/// Such values are looked for once in so many updates, in which none can fall much further.
const SWEEP_EVERY: u64 = 16;
/// About how many cells a thread updates in one go.
const PART: usize = 1 << 16;

/// A value that has gained so much, but no more than takes it to its capacity.
#[inline(always)]
pub fn regrown(value: f64, gain: f64, capacity: f64) -> f64 {
    let grown = if value + gain < capacity { value + gain } else { capacity };
    if grown > value { grown } else { value }
}

#[derive(Clone, Copy)]
struct Pass<'a> {
    old: &'a [f64],
    area: Area,
    rules: LayerRules,
    starts: &'a [f64],
}

/// Writes the values that follow from the old ones. `starts` is needed where they are the capacities.
pub fn update(old: &[f64], new: &mut [f64], area: Area, rules: LayerRules, starts: &[f64], pool: &Pool) {
    let (pass, width) = (Pass { old, area, rules, starts }, area.width as usize);
    let rows = PART.div_ceil(width);
    let part = |(number, part): (usize, &mut [f64])| update_rows(pass, number * rows, part);
    match (pool.is_shared() && old.len() >= 2 * PART).then(|| pool.threads()).flatten() {
        Some(threads) => threads.install(|| new.par_chunks_mut(rows * width).enumerate().for_each(part)),
        None => new.chunks_mut(rows * width).enumerate().for_each(part),
    }
}

/// Makes zero of the values that are next to it, if this update is one that does.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
pub fn sweep(values: &mut [f64], update: u64) {
    if update.is_multiple_of(SWEEP_EVERY) {
        values.iter_mut().for_each(|value| *value = if value.abs() < NEGLIGIBLE { 0.0 } else { *value });
    }
}

/// Each cell is worked out by itself, so wider vectors change no result.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
fn update_rows(pass: Pass<'_>, first: usize, new: &mut [f64]) {
    let Pass { old, area, rules, starts } = pass;
    let (width, height) = (area.width as usize, area.height as usize);
    for (new, y) in new.chunks_exact_mut(width).zip(first..) {
        let row = |y: usize| &old[y * width..][..width];
        // Beyond a wall a cell is its own neighbour, and so keeps the share that would go there.
        let beside = |other: usize, is_beyond: bool| (area.wrap || !is_beyond).then(|| row(other));
        let rows =
            (beside((y + height - 1) % height, y == 0), row(y), beside((y + 1) % height, y + 1 == height));
        match (rules.neighbours, y % 2) {
            _ if rules.diffuse == 0.0 => spread::<0>(rows, new, pass),
            (Neighbourhood::VonNeumann, _) => spread::<0b010_101_010>(rows, new, pass),
            (Neighbourhood::Hexagonal, 0) => spread::<0b110_101_110>(rows, new, pass),
            (Neighbourhood::Hexagonal, _) => spread::<0b011_101_011>(rows, new, pass),
            _ => spread::<0b111_101_111>(rows, new, pass),
        }
        match rules.capacity {
            _ if rules.regrow == 0.0 => {}
            Some(capacity) => {
                new.iter_mut().for_each(|value| *value = regrown(*value, rules.regrow, capacity))
            }
            None => {
                let cells = new.iter_mut().zip(&starts[y * width..]);
                cells.for_each(|(value, &start)| *value = regrown(*value, rules.regrow, start));
            }
        }
    }
}

/// The row below, if there is one, the row itself, and the one above.
type Rows<'a> = (Option<&'a [f64]>, &'a [f64], Option<&'a [f64]>);

/// Diffuses and decays one row. `STENCIL` has a bit for each of the three by three cells, which says whether it is a
/// neighbour. It is a constant so that the loop has no tests in it.
#[inline(always)]
fn spread<const STENCIL: u16>((below, own, above): Rows<'_>, new: &mut [f64], pass: Pass<'_>) {
    let (LayerRules { diffuse, decay, .. }, width) = (pass.rules, own.len());
    let neighbours = f64::from(STENCIL.count_ones().max(1));
    let (kept, share) = ((1.0 - diffuse) * (1.0 - decay), diffuse / neighbours * (1.0 - decay));
    let mix = |own: f64, around: [[f64; 3]; 3]| {
        let part =
            |row: usize, x: usize| if STENCIL >> (8 - 3 * row - x) & 1 == 1 { around[row][x] } else { -0.0 };
        let sum_of = |row: usize| part(row, 0) + part(row, 1) + part(row, 2);
        kept * own + share * (sum_of(0) + sum_of(1) + sum_of(2))
    };
    let at_edge = |x: usize| {
        let beside = |other: usize, is_beyond: bool| (pass.area.wrap || !is_beyond).then_some(other);
        let columns =
            [beside((x + width - 1) % width, x == 0), Some(x), beside((x + 1) % width, x + 1 == width)];
        let cell =
            |row: Option<&[f64]>, column: Option<usize>| row.zip(column).map_or(own[x], |(row, x)| row[x]);
        mix(own[x], [below, Some(own), above].map(|row| columns.map(|column| cell(row, column))))
    };
    let Some((below, above)) = below.zip(above).filter(|_| width > 2) else {
        return new.iter_mut().enumerate().for_each(|(x, value)| *value = at_edge(x));
    };
    (new[0], new[width - 1]) = (at_edge(0), at_edge(width - 1));
    let windows = below.array_windows().zip(own.array_windows()).zip(above.array_windows());
    for (value, ((&below, &own), &above)) in new[1..].iter_mut().zip(windows) {
        *value = mix(own[1], [below, own, above]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sosim_api::Random;

    /// Each cell hands its shares out one by one.
    fn naive(old: &[f64], area: Area, rules: LayerRules) -> Vec<f64> {
        let (mut new, width, height) = (vec![0.0; old.len()], area.width as i64, area.height as i64);
        for (cell, value) in old.iter().enumerate() {
            let (x, y) = (cell as i64 % width, cell as i64 / width);
            let side = if y % 2 == 1 { 1 } else { -1 };
            let mut steps = vec![(1, 0), (-1, 0), (0, 1), (0, -1)];
            match rules.neighbours {
                Neighbourhood::Moore => steps.extend([(1, 1), (1, -1), (-1, 1), (-1, -1)]),
                Neighbourhood::Hexagonal => steps.extend([(side, 1), (side, -1)]),
                _ => {}
            }
            new[cell] += value * (1.0 - rules.diffuse);
            for (dx, dy) in &steps {
                let (x, y) = (x + dx, y + dy);
                let exists = area.wrap || ((0..width).contains(&x) && (0..height).contains(&y));
                let to =
                    if exists { (y.rem_euclid(height) * width + x.rem_euclid(width)) as usize } else { cell };
                new[to] += value * rules.diffuse / steps.len() as f64;
            }
        }
        let grow = |(value, &start): (f64, &f64)| {
            value.max((value + rules.regrow).min(rules.capacity.unwrap_or(start)))
        };
        new.into_iter().map(|value| value * (1.0 - rules.decay)).zip(old).map(grow).collect()
    }

    #[test]
    fn an_update_is_what_each_cell_hands_out_on_any_number_of_threads() {
        let (mut random, mut pool) = (Random::new(1), Pool::default());
        pool.resize(2);
        for turn in 0..600 {
            let mut side = || if turn < 3 { 400 } else { random.between(1, 12) };
            let area = Area { width: side(), height: side(), wrap: turn % 2 == 0 };
            let mut share = || [0.0, 1.0, random.unit()][random.below(3)];
            let rules = LayerRules {
                diffuse: if turn < 3 { 0.5 } else { share() },
                decay: share() / 2.0,
                regrow: share(),
                capacity: (turn % 5 < 2).then_some(6.0),
                neighbours: [Neighbourhood::Moore, Neighbourhood::VonNeumann, Neighbourhood::Hexagonal]
                    [turn % 3],
            };
            let old: Vec<_> = (0..area.cells()).map(|_| random.uniform(-2.0, 10.0)).collect();
            let [mut alone, mut shared] = [old.clone(), old.clone()];
            update(&old, &mut alone, area, rules, &old, &Pool::default());
            update(&old, &mut shared, area, rules, &old, &pool);
            let is_close = alone.iter().zip(naive(&old, area, rules)).all(|(a, b)| (a - b).abs() < 1e-12);
            assert!(alone == shared && (is_close || !rules.neighbours.fits(area)), "{rules:?} in {area:?}");
        }
    }
}
