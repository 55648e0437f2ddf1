//! Agents and a simulator that act at random, to try the engine's quick ways against the long ones.

mod blunderer;
mod careless;
mod gambler;
mod history;
mod land;
mod player;
mod ponderer;
mod settler;
mod surveyor;
mod truth;

use sosim_api::Kind;
use sosim_api::decide::Deciding;
use sosim_api::process::Running;

sosim_api::plugin!(
    Kind::agent::<gambler::Gambler>("gambler", "Does anything that an agent can, by chance."),
    Kind::agent::<Deciding<ponderer::Ponderer>>("ponderer", "Senses in every way before it acts."),
    Kind::agent::<surveyor::Sower>("sower", "Keeps the layer that surveyors sense."),
    Kind::agent::<surveyor::Surveyor>("surveyor", "Fails the run if it senses anything but the truth."),
    Kind::agent::<settler::Settler>("settler", "Fails the run if what it shares is anything but the truth."),
    Kind::agent::<blunderer::Blunderer>("blunderer", "Gives the verbs arguments that make no sense."),
    Kind::agent::<Running<player::Player>>("player", "A process that does what its part says."),
    Kind::simulator::<careless::Careless>("careless", "Mishandles the events that stand for many."),
);
