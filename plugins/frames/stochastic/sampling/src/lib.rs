//! What the frames that sample and estimate have in common. It is no plugin, and like one it uses
//! only the public SDK.

mod distribution;
mod effects;
mod halton;
mod moments;
mod response;
mod rounding;

pub use distribution::{Distribution, Space};
pub use effects::Effects;
pub use halton::Halton;
pub use moments::Moments;
pub use response::{Groups, Response, Statistic};
pub use rounding::varies;
