//! Draws the links that a network starts with, in time that grows as their number does.

use crate::simulator_exchange::world_spec::Wiring;
use sosim_api::Random;
use std::borrow::Cow;

/// Two nodes, by their numbers.
type Pair = (u32, u32);

/// The links among so many nodes. No pair comes twice, and no node is linked to itself.
pub fn links<'a>(wiring: &'a Wiring, nodes: usize, directed: bool, random: &mut Random) -> Cow<'a, [Pair]> {
    let mut links = match *wiring {
        Wiring::Listed(ref file) => return file.ends.as_slice().into(),
        _ if nodes < 2 => Vec::new(),
        Wiring::None => Vec::new(),
        Wiring::ByChance { probability } => return by_chance(nodes, probability, directed, random).into(),
        Wiring::ByDegree { degree } => {
            return by_chance(nodes, degree / (nodes - 1) as f64, directed, random).into();
        }
        Wiring::SmallWorld { each_side, rewire } => {
            small_world(nodes, each_side.min((nodes - 1) / 2), rewire, random)
        }
        Wiring::Preferential { each } => preferential(nodes, each.min(nodes - 1), random),
        Wiring::Lattice { degree, columns, wrap } => lattice(nodes, degree, columns, wrap),
    };
    if directed {
        links.extend_from_within(..);
        let half = links.len() / 2;
        links[half..].iter_mut().for_each(|link| *link = (link.1, link.0));
    }
    links.into()
}

/// It draws the gaps between the pairs that are linked, after Batagelj and Brandes, "Efficient
/// Generation of Large Random Networks".
fn by_chance(nodes: usize, probability: f64, directed: bool, random: &mut Random) -> Vec<Pair> {
    if probability <= 0.0 || probability.is_nan() {
        return Vec::new();
    }
    let (mut links, rate) = (Vec::new(), -(-probability.min(1.0)).ln_1p());
    let others = |node: u64| if directed { nodes as u64 - 1 } else { node };
    let (mut node, mut other) = (0, 0u64);
    loop {
        other = other.saturating_add(random.exponential(rate) as u64);
        while node < nodes as u64 && other >= others(node) {
            (other, node) = (other - others(node), node + 1);
        }
        if node == nodes as u64 {
            break;
        }
        links.push((node as u32, (other + u64::from(other >= node)) as u32));
        other += 1;
    }
    links
}

/// After Watts and Strogatz, "Collective Dynamics of 'Small-World' Networks".
fn small_world(nodes: usize, each_side: usize, rewire: f64, random: &mut Random) -> Vec<Pair> {
    let ring = |node: usize| (1..=each_side).map(move |ahead| (node as u32, ((node + ahead) % nodes) as u32));
    let (mut links, mut degrees): (Vec<_>, _) =
        ((0..nodes).flat_map(ring).collect(), vec![2 * each_side; nodes]);
    for (ahead, node) in (0..each_side).flat_map(|ahead| (0..nodes).map(move |node| (ahead, node))) {
        if random.chance(rewire) && degrees[node] < nodes - 1 {
            let leads = |from: usize, to: usize| {
                links[from * each_side..][..each_side].iter().any(|it| it.1 as usize == to)
            };
            let is_free = |&other: &usize| other != node && !leads(node, other) && !leads(other, node);
            let Some(other) = std::iter::repeat_with(|| random.below(nodes)).find(is_free) else { continue };
            let old = std::mem::replace(&mut links[node * each_side + ahead].1, other as u32);
            degrees[old as usize] -= 1;
            degrees[other] += 1;
        }
    }
    links
}

/// After Barabási and Albert, "Emergence of Scaling in Random Networks". It starts from a star.
fn preferential(nodes: usize, each: usize, random: &mut Random) -> Vec<Pair> {
    let mut links: Vec<_> = (1..=each as u32).map(|node| (node, 0)).collect();
    for node in each + 1..nodes {
        let earlier = links.len();
        while links.len() < earlier + each {
            // A node is an end of as many links as its degree.
            let end = random.below(2 * earlier);
            let link = (node as u32, if end.is_multiple_of(2) { links[end / 2].0 } else { links[end / 2].1 });
            if !links[earlier..].contains(&link) {
                links.push(link);
            }
        }
    }
    links
}

fn lattice(nodes: usize, degree: u8, columns: Option<usize>, wrap: bool) -> Vec<Pair> {
    let columns = if degree == 2 { nodes } else { columns.unwrap_or((nodes as f64).sqrt().ceil() as usize) };
    let (rows, mut links) = (nodes.div_ceil(columns), Vec::new());
    // Across the edge of fewer than three, a node would meet itself or a neighbour that it has.
    let along = |place: i64, size: usize| match wrap && size > 2 {
        true => Some(place.rem_euclid(size as i64) as usize),
        false => usize::try_from(place).ok().filter(|&place| place < size),
    };
    for node in 0..nodes {
        for (dx, dy) in [(1, 0), (0, 1), (1, 1), (-1, 1)].into_iter().take(usize::from(degree) / 2) {
            let cell =
                along((node % columns) as i64 + dx, columns).zip(along((node / columns) as i64 + dy, rows));
            let other = cell.map(|(x, y)| y * columns + x).filter(|&other| other < nodes);
            links.extend(other.map(|other| (node as u32, other as u32)));
        }
    }
    links
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    /// Each node's neighbours. It checks that the graph is simple.
    fn drawn(wiring: Wiring, nodes: usize, directed: bool, seed: u64) -> Vec<BTreeSet<usize>> {
        let mut all = vec![BTreeSet::new(); nodes];
        for &(from, to) in links(&wiring, nodes, directed, &mut Random::new(seed)).iter() {
            let (from, to) = (from as usize, to as usize);
            assert!(from != to && all[from].insert(to) && (directed || all[to].insert(from)), "{wiring:?}");
        }
        all
    }

    fn ends(all: &[BTreeSet<usize>]) -> usize {
        all.iter().map(BTreeSet::len).sum()
    }

    #[test]
    fn each_pair_is_linked_with_the_same_chance() {
        for directed in [false, true] {
            let mut counts = [[0; 5]; 5];
            for seed in 0..4000 {
                let all = drawn(Wiring::ByChance { probability: 0.3 }, 5, directed, seed);
                all.iter()
                    .zip(&mut counts)
                    .for_each(|(own, counts)| own.iter().for_each(|&to| counts[to] += 1));
            }
            // Each count is binomial, with a mean of 1200 and a deviation of 29.
            let pairs = (0..25).filter(|pair| pair / 5 != pair % 5);
            assert!(
                pairs.map(|pair| counts[pair / 5][pair % 5]).all(|it| (1090..1310).contains(&it)),
                "{counts:?}"
            );
            for (probability, expected) in [(0.0, 0), (1e-300, 0), (1.0, 42)] {
                assert_eq!(ends(&drawn(Wiring::ByChance { probability }, 7, directed, 1)), expected);
            }
        }
    }

    /// Barrat and Weigt, "On the Properties of Small-World Network Models", give the clustering.
    #[test]
    fn a_small_world_keeps_its_links_and_loses_clustering_as_it_should() {
        for rewire in [0.0, 0.1, 0.5] {
            let all = drawn(Wiring::SmallWorld { each_side: 3, rewire }, 5000, false, 1);
            let closed: usize =
                all.iter().flat_map(|own| own.iter().map(|&it| all[it].intersection(own).count())).sum();
            let triples: usize = all.iter().map(|own| own.len() * (own.len() - 1)).sum();
            let clustering = closed as f64 / triples as f64;
            assert!((clustering - 0.6 * (1.0 - rewire).powi(3)).abs() < 0.02, "{clustering} at {rewire}");
            assert_eq!(ends(&all), 30_000);
        }
        assert_eq!(ends(&drawn(Wiring::SmallWorld { each_side: 2, rewire: 1.0 }, 5, true, 1)), 20);
    }

    /// The share of nodes with k links is 2m(m + 1) / k(k + 1)(k + 2).
    #[test]
    fn preferential_attachment_gives_its_power_law() {
        let all = drawn(Wiring::Preferential { each: 2 }, 40_000, false, 1);
        assert_eq!(ends(&all), 4 * (40_000 - 2));
        for k in [2, 3, 5, 10] {
            let share = all.iter().filter(|own| own.len() == k).count() as f64 / 40_000.0;
            assert!((share * (k * (k + 1) * (k + 2)) as f64 / 12.0 - 1.0).abs() < 0.15, "{share} have {k}");
        }
    }

    #[test]
    fn a_lattice_has_the_links_of_its_grid() {
        for (nodes, degree, wrap, expected) in [
            (25, 4, false, 40),
            (25, 4, true, 50),
            (25, 8, false, 72),
            (25, 8, true, 100),
            (4, 8, true, 6),
            (7, 2, true, 7),
            (7, 4, false, 8),
        ] {
            assert_eq!(
                ends(&drawn(Wiring::Lattice { degree, columns: None, wrap }, nodes, false, 1)),
                2 * expected
            );
        }
    }
}
