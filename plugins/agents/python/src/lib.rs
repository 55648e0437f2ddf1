//! Agents written in Python.
//!
//! The plugin links to no Python. It finds CPython's stable ABI when a model first needs it (`ffi`), and brings the
//! package `sosim` with it (`bridge`). Each population is an `entry`, and those of one `run` share their modules.
//! An agent is an `individual` object, perhaps with a `process`, or a row of a `crowd`. It acts through `verbs`.

mod bridge;
mod convert;
mod crowd;
mod entry;
mod ffi;
mod individual;
mod mirror;
mod process;
mod run;
mod verbs;

sosim_api::plugin!(sosim_api::Kind::agent_either::<crowd::Member, individual::Individual>(
    "python",
    "A class in a Python file, with nothing to compile.",
    entry::Entry::is_whole
));
