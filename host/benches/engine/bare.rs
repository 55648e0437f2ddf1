//! The same rules as our models, in plain loops with nothing general about them.

use sosim_api::Random;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const NONE: u32 = u32::MAX;
const AROUND: [(i32, i32); 8] = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];

#[derive(Clone, Copy)]
struct Animal {
    x: u32,
    y: u32,
    energy: f64,
}

/// One turn for each animal of a species, in a fresh random order.
fn turns(
    (animals, next): (&mut Vec<Animal>, &mut Vec<Animal>),
    (side, gain, reproduce): (u32, f64, f64),
    random: &mut Random,
    mut eat: impl FnMut(usize, &mut Random) -> bool,
) {
    random.shuffle(animals);
    for mut animal in animals.drain(..) {
        (animal.x, animal.y) = loop {
            let (dx, dy) = AROUND[random.below(8)];
            let (x, y) = (animal.x.wrapping_add_signed(dx), animal.y.wrapping_add_signed(dy));
            if x < side && y < side {
                break (x, y);
            }
        };
        let fed = eat((animal.y * side + animal.x) as usize, random);
        animal.energy += if fed { gain - 1.0 } else { -1.0 };
        if animal.energy >= 0.0 {
            if random.chance(reproduce) {
                animal.energy /= 2.0;
                next.push(animal);
            }
            next.push(animal);
        }
    }
    std::mem::swap(animals, next);
}

/// `wolf-sheep-large.json` on a field of any side. Gives the number of turns.
pub fn wolf_sheep(side: u32, steps: u32, seed: u64) -> u64 {
    let (mut random, cells) = (Random::new(seed), (side * side) as usize);
    let mut first = |_| if random.chance(0.5) { 0 } else { 1 + random.below(10) as u32 };
    let mut edible_at: Vec<u32> = (0..cells).map(&mut first).collect();
    let mut herd = |count: usize, gain: f64| -> Vec<_> {
        let animal = |_| {
            let [x, y] = [0; 2].map(|_| random.below(side as usize) as u32);
            Animal { x, y, energy: random.uniform(0.0, 2.0 * gain) }
        };
        (0..count).map(animal).collect()
    };
    let (mut rabbits, mut wolves, mut spare) = (herd(cells / 10, 5.0), herd(cells / 20, 13.0), Vec::new());
    let (mut heads, mut links, mut taken) = (vec![NONE; cells], Vec::new(), 0);
    for step in 1..=steps {
        taken += (rabbits.len() + wolves.len()) as u64;
        turns((&mut rabbits, &mut spare), (side, 5.0, 0.4), &mut random, |cell, _| {
            let grown = edible_at[cell] <= step;
            edible_at[cell] = if grown { step + 10 } else { edible_at[cell] };
            grown
        });
        let cell_of = |rabbit: &Animal| (rabbit.y * side + rabbit.x) as usize;
        links.clear();
        links.extend(
            rabbits.iter().zip(0..).map(|(rabbit, it)| std::mem::replace(&mut heads[cell_of(rabbit)], it)),
        );
        turns((&mut wolves, &mut spare), (side, 13.0, 0.2), &mut random, |cell, random| {
            let here = |links: &[u32], head: u32| -> usize {
                std::iter::successors(Some(head), |&it| links.get(it as usize).copied()).count() - 1
            };
            if heads[cell] == NONE {
                return false;
            }
            let (mut before, mut victim) = (NONE, heads[cell]);
            for _ in 0..random.below(here(&links, victim)) {
                (before, victim) = (victim, links[victim as usize]);
            }
            let after = links[victim as usize];
            *links.get_mut(before as usize).unwrap_or(&mut heads[cell]) = after;
            rabbits[victim as usize].energy = -1.0;
            true
        });
        rabbits.retain(|rabbit| {
            heads[cell_of(rabbit)] = NONE;
            rabbit.energy >= 0.0
        });
    }
    taken
}

/// The hold model on a binary heap. Gives the number of events.
pub fn hold(agents: u32, until: f64, seed: u64) -> u64 {
    let mut random = Random::new(seed);
    let mut delay = || (random.exponential(1.0) * 1e9) as i64;
    let mut heap: BinaryHeap<_> = (0..agents).map(|agent| Reverse((delay(), agent))).collect();
    let mut events = 0;
    while let Some(mut next) = heap.peek_mut().filter(|next| next.0.0 <= (until * 1e9) as i64) {
        next.0.0 += delay();
        events += 1;
    }
    events
}

/// Each cell of a torus spreads half of its value over its eight neighbours. It gives the number of
/// cells times that of the updates.
pub fn diffusion(side: usize, updates: u64, seed: u64) -> u64 {
    let mut random = Random::new(seed);
    let mut old: Vec<_> = (0..side * side).map(|_| random.unit()).collect();
    let mut new = old.clone();
    for _ in 0..updates {
        diffuse(&old, &mut new, side);
        std::mem::swap(&mut old, &mut new);
    }
    std::hint::black_box(old).len() as u64 * updates
}

#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
fn diffuse(old: &[f64], new: &mut [f64], side: usize) {
    for (y, new) in new.chunks_exact_mut(side).enumerate() {
        let [below, own, above] = [y + side - 1, y, y + 1].map(|row| &old[row % side * side..][..side]);
        let mixed = |a: [f64; 3], b: [f64; 3], c: [f64; 3]| {
            0.5 * b[1] + 0.0625 * ((a[0] + a[1] + a[2]) + (b[0] + b[2]) + (c[0] + c[1] + c[2]))
        };
        let windows = below.array_windows().zip(own.array_windows()).zip(above.array_windows());
        new[1..].iter_mut().zip(windows).for_each(|(value, ((&a, &b), &c))| *value = mixed(a, b, c));
        for x in [0, side - 1] {
            let around = |row: &[f64]| [x + side - 1, x, x + 1].map(|column| row[column % side]);
            new[x] = mixed(around(below), around(own), around(above));
        }
    }
}
