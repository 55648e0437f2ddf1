//! The frames that take a system apart, and see what is gone.

mod explain;
mod knockout;

use sosim_api::Kind;

sosim_api::plugin!(
    Kind::frame::<knockout::Knockout>(
        "knockout",
        "Reruns the experiment on common seeds with each population removed, and with each one alone."
    ),
    Kind::frame::<explain::Explain>(
        "explain",
        "Reruns the experiment with each channel between its agents cut and mixed, and finds the patterns that go."
    ),
);
