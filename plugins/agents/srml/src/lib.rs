//! Models in SRML: XML and JavaScript, after Liu, Li, Wang and Zhu, "Extend SRML Schema Based on
//! DEVS: An Executable DEVS Language".
//!
//! A file is read into a `document`. Each top-level item is one population, an `entry`, whose
//! class is unfolded into a `model`: a flat list of parts and the `wiring` between them. Each
//! part runs as one agent, an `item`, whose behaviour is its `script`.

mod data;
mod document;
mod entry;
mod experiment;
mod item;
mod mail;
mod model;
mod script;
mod suspects;
mod waits;
mod wiring;

sosim_api::plugin!(
    sosim_api::Kind::agent::<item::Item>(
        "srml",
        "A model in SRML: its structure in XML and its behaviour in JavaScript, with nothing to compile."
    )
    .claims("srml", experiment::import)
);
