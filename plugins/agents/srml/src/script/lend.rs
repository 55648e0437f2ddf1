//! Lends the acting item to the functions that the JavaScript engine calls back.
//!
//! Those functions outlive every handler, so they cannot borrow its context in the ordinary way.

use crate::item::Item;
use sosim_api::abi::{self, Lendable};
use sosim_api::{Context, Message};

/// The item whose script is running.
pub struct Acting<'a, 'world> {
    pub item: &'a mut Item,
    pub me: &'a mut Context<'world>,
    /// The message that it is handling.
    pub message: Option<Message<'a>>,
}

impl<'a, 'w> Lendable<'a, 'w> for Item {
    type Borrowing = Acting<'a, 'w>;
}

pub type Loan = abi::Loan<Item>;
