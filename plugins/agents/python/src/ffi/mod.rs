//! CPython's stable ABI, as of Python 3.10, found at run time.
//!
//! An [`Obj`] is used, and dropped, only on a thread that holds the interpreter's lock. None can be sent to another
//! thread, and whatever owns one either lives within a [`Lock`] or owns that too.

#![allow(unsafe_code)]

mod api;
mod interpreter;
mod method;
mod object;

pub use interpreter::Lock;
pub use method::{Method, Signature, install};
pub use object::{Done, Obj, Raised, Sent};
