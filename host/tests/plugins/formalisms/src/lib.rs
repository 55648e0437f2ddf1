//! Models that probe the simulators.

pub mod builder;
mod clerk;
mod echo;
mod equation;
mod lamp;
pub mod node;

use sosim_api::devs::Devs;
use sosim_api::machine::Machine;
use sosim_api::prelude::*;

record! {
    struct Token = "token" { value: i64 }
}

const INS: [InPort<Token>; 2] = [InPort::new("in0"), InPort::new("in1")];
const OUTS: [OutPort<Token>; 2] = [OutPort::new("out0"), OutPort::new("out1")];

sosim_api::plugin!(
    Kind::agent::<Devs<node::Node>>("node", "An atomic model whose state is a digest of its whole past."),
    Kind::agent::<builder::Builder>("builder", "Builds and changes coupled models by a script."),
    Kind::agent::<Devs<clerk::Clerk<false>>>("clerk", "Counts its timeout, and then its tokens."),
    Kind::agent::<Devs<clerk::Clerk<true>>>("teller", "Counts its tokens, and then its timeout."),
    Kind::agent::<clerk::Mayfly>("mayfly", "Breeds and dies in the middle of a bag."),
    Kind::agent::<echo::Echo>("echo", "Passes tokens on, and may send its own."),
    Kind::agent::<equation::Equation>("equation", "One of several differential equations."),
    Kind::agent::<Machine<lamp::Lamp>>("lamp", "A state machine that a token lights for a while."),
);
