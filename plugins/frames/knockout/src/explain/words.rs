//! The findings as plain sentences.

use super::Case;
use super::compare::{Comparison, Stretch, Verdict};
use super::order::Sort;
use sosim_api::frame::{Channel, Medium};

/// The agents of a population: "the birds", "the wolves", "the grass agents".
fn agents(population: &str) -> String {
    const UNCHANGED: [&str; 7] = ["sheep", "fish", "deer", "prey", "people", "children", "cattle"];
    let name = population;
    let ends = |endings: &[&str]| endings.iter().any(|it| name.ends_with(it));
    match name {
        "person" => "the people".into(),
        "child" => "the children".into(),
        _ if UNCHANGED.contains(&name) => format!("the {name}"),
        _ if name.len() < 3 || !name.bytes().all(|it| it.is_ascii_lowercase()) => {
            format!("the {name} agents")
        }
        _ if ends(&["ss", "us", "is", "fe", "o", "man"]) => format!("the {name} agents"),
        _ if ends(&["s"]) => format!("the {name}"),
        _ if ends(&["lf"]) => format!("the {}ves", &name[..name.len() - 1]),
        _ if ends(&["x", "z", "ch", "sh"]) => format!("the {name}es"),
        _ if ends(&["y"]) && !ends(&["ay", "ey", "oy", "uy"]) => {
            format!("the {}ies", &name[..name.len() - 1])
        }
        _ => format!("the {name}s"),
    }
}

fn capitalised(text: String) -> String {
    text[..1].to_uppercase() + &text[1..]
}

/// Two values to two figures, or with as many more as tell them apart.
fn figures(values: [f64; 2]) -> [String; 2] {
    let largest = values[0].abs().max(values[1].abs()).max(f64::MIN_POSITIVE);
    if !(1e-4..1e9).contains(&largest) {
        return values.map(|value| format!("{value:.2e}"));
    }
    let show = |places: usize| values.map(|value| format!("{value:.places$}"));
    let least = (1 - largest.log10().floor() as i32).max(if largest < 10.0 { 2 } else { 0 }) as usize;
    let shown = (least..least + 3).map(show).find(|[a, b]| a != b).unwrap_or_else(|| show(least));
    shown.map(|text| if text.parse() == Ok(0.0) { "0".into() } else { text })
}

/// What is so in a case, to follow "when". The population that the sentence is about is "they".
pub fn condition(case: &Case, about: &str) -> String {
    let [Channel { medium, from, subject, to, .. }] = &case.channels[..] else {
        return "no agent can sense or reach any other".into();
    };
    let (they, them) =
        if from == about { ("they".into(), "them".into()) } else { (agents(from), agents(from)) };
    let others = match to {
        Some(to) if to == from => "each other".into(),
        Some(to) if to == about => "them".into(),
        Some(to) => agents(to),
        None => format!("the group \"{subject}\""),
    };
    let way = if to.as_ref() == Some(from) {
        format!("between {them}")
    } else {
        format!("from {them} to {others}")
    };
    match (medium, case.mixes) {
        (Medium::Group, false) => format!("{they} cannot see {others}"),
        (Medium::Group, true) => format!("what {they} see of {others} is drawn at random from everywhere"),
        (Medium::Watching, false) => format!("{they} cannot watch {others}"),
        (Medium::Watching, true) => format!("what {they} watch of {others} is drawn at random"),
        (Medium::Layer, false) => format!("{they} cannot sense the layer \"{subject}\""),
        (Medium::Layer, true) => format!("{they} sense the layer \"{subject}\" on random cells"),
        (Medium::Network, false) => format!("{they} cannot follow the network \"{subject}\""),
        (Medium::Network, true) => format!("{they} meet random partners in place of those in \"{subject}\""),
        (Medium::Global, _) => format!("{they} cannot see the global \"{subject}\" change"),
        (Medium::Cells, _) => format!("{they} cannot tell which cells are taken"),
        (_, false) => format!("no \"{subject}\" passes {way}"),
        (_, true) => format!("each \"{subject}\" that passes {way} goes to a random one"),
    }
}

/// What a pattern is, in the words that start its sentence.
fn claim(population: &str, attribute: &str, sort: Sort, is_opposite: bool) -> String {
    let they = agents(population);
    capitalised(match (sort, is_opposite) {
        (Sort::Aligned, _) => format!("{they} align"),
        (Sort::Clustering, false) => format!("{they} cluster, with a spacing ratio of"),
        (Sort::Clustering, true) => format!("{they} space themselves evenly, with a spacing ratio of"),
        (Sort::Likeness, false) => format!("{they} end up beside their like"),
        (Sort::Likeness, true) => format!("{they} end up beside their unlike, with a likeness of"),
        (Sort::LargestCluster, _) => format!("{they} form one large cluster, which holds a share of"),
        (Sort::Moran, false) => format!("neighbours among {they} come to be alike in {attribute}"),
        (Sort::Moran, true) => format!("neighbours among {they} come to differ in {attribute}"),
        (Sort::Inequality, _) => format!("{they} become unequal in {attribute}, with a Gini coefficient of"),
        (Sort::Agreement, _) => format!("{they} come to agree in {attribute}, with a spread of"),
    })
}

pub fn sentence(comparison: &Comparison, case: &Case) -> String {
    let Comparison { metric, verdict, .. } = comparison;
    let [whole, without] = figures([comparison.whole, comparison.without]);
    let Some((population, attribute, sort)) = Sort::of(metric).filter(|_| *verdict != Verdict::Dependence)
    else {
        return format!("The mean of {metric} is {whole}, against {without} when {}.", condition(case, ""));
    };
    let claim = claim(population, attribute, sort, comparison.is_opposite);
    let colon = if claim.ends_with(" of") { "" } else { ":" };
    let stretch = if comparison.stretch == Stretch::End { "" } else { " over the whole run" };
    let caveat = match verdict {
        Verdict::Landscape => {
            " What is sensed there never changes, so they follow the land, and not each other."
        }
        Verdict::Start => " They start so, and the channel only keeps it up.",
        Verdict::Undecided => " The runs are too few to be sure of this.",
        _ => "",
    };
    format!(
        "{claim}{colon} {whole}{stretch}, against {without} when {}.{caveat}",
        condition(case, population)
    )
}
