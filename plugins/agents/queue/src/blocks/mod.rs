//! The blocks of a flow of jobs, which an experiment couples with no code.

mod batch;
mod branch;
mod delay;
mod ends;
mod seize;
mod span;

pub use batch::Batch;
pub use branch::Branch;
pub use delay::Delay;
pub use ends::{Sink, Source};
pub use seize::{Release, Seize};

use crate::IN;
use sosim_api::prelude::*;

/// Declares what every block but a source has.
fn describe_block(kind: &mut Description) -> &mut Description {
    kind.placement = Placement::Nowhere;
    kind.input(IN)
}
