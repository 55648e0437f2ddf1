//! A sweep is one experiment, destroys no file, and is held up by nothing.

#[path = "../common/mod.rs"]
mod common;
#[path = "../sweeping/mod.rs"]
mod sweeping;

mod checking;
mod holdups;
mod inputs;
mod overwriting;
mod resuming;
