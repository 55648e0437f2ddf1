//! Grass, rabbits and wolves.
//!
//! Other plugins join this ecology through the names below, and through nothing else.

mod forager;
mod grass;
mod life;
mod walker;

use forager::Forager;
use life::{Life, Movement, Rabbit, Species, Wolf};
use sosim_api::machine::Machine;
use sosim_api::{Group, Kind, Signal};
use walker::Walker;

/// The plants that can be eaten now.
const PLANT: Group = Group::new("plant");
/// All plants, grown or not.
const ROOTED: Group = Group::new("rooted");
/// What wolves eat.
const PREY: Group = Group::new("prey");
/// What rabbits avoid.
const PREDATOR: Group = Group::new("predator");

/// To a plant or a prey, from its eater.
const EATEN: Signal = Signal::new("eaten");
/// To an animal, from what it has eaten.
const POISONED: Signal = Signal::new("poisoned");
/// To a plant, from what has come to stand on it.
const COVERED: Signal = Signal::new("covered");
/// To a plant, from what has moved off it.
const UNCOVERED: Signal = Signal::new("uncovered");

fn animal<S: Species>(id: &str, about: &str) -> Kind {
    Kind::agent_either::<Machine<Forager<S>>, Walker<S>>(id, about, |life: &Life<S>| {
        life.movement == Movement::Nearest
    })
}

sosim_api::plugin!(
    Kind::agent::<grass::Grass>(
        "grass",
        "A plant on every cell, which grows back some time after it is eaten."
    ),
    Kind::agent::<grass::Pasture>(
        "pasture",
        "Grass that is kept as a layer, and so costs far less. It is eaten like grass, but nothing can cover it."
    ),
    animal::<Rabbit>("rabbit", "Eats plants, breeds and starves. It is prey."),
    animal::<Wolf>("wolf", "Eats prey, breeds and starves."),
);
