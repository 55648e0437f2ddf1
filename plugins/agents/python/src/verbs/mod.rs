//! The verbs: methods of the package's classes that act through the context of the agent whose turn it is.
//!
//! Each has a stub of its name in the package, which gives it its documentation, keywords and defaults.

/// Declares verbs, and a function `install` for them. Each names what it wants of [`Acting`], and then its arguments.
/// With `ANYONE`, they need not be called on the acting object.
macro_rules! verbs {
    ($whose:ident; $($name:ident[$($part:ident),*]($($argument:ident: $type:ty),*) => $body:expr;)*) => {
        pub fn install(stub: &$crate::ffi::Obj) -> $crate::ffi::Done<()> {
            use $crate::convert::{FromPython, ToPython};
            use $crate::ffi::{Done, Method, Obj, Signature};
            $({
                struct Verb;

                impl Method for Verb {
                    const NAME: &str = stringify!($name);
                    const ARITY: usize = <[&str]>::len(&[$(stringify!($argument)),*]);

                    fn signature() -> &'static std::sync::OnceLock<Signature> {
                        static SIGNATURE: std::sync::OnceLock<Signature> = std::sync::OnceLock::new();
                        &SIGNATURE
                    }

                    #[inline(always)]
                    fn call(receiver: &Obj, arguments: &[Obj]) -> Done {
                        let [$($argument),*] = arguments else { unreachable!("there are as many as the arity") };
                        super::acting(Self::NAME, super::$whose.then_some(receiver), |acting| {
                            let names = &acting.class.shared.names;
                            $(let $argument = <$type>::from_python($argument, names)?;)*
                            let super::Acting { $($part,)* .. } = acting;
                            $body.to_python(names)
                        })
                    }
                }

                $crate::ffi::install::<Verb>(stub)?;
            })*
            Ok(())
        }
    };
}

mod chance;
mod life;
mod mail;
mod resources;
mod space;

use crate::ffi::{self, Done, Method, Obj, Raised, Signature};
use crate::mirror::Mirror;
use crate::run::Class;
use sosim_api::abi::{Lendable, Loan};
use sosim_api::{AgentId, Bag, Context, Flow};
use std::rc::Rc;
use std::sync::OnceLock;

/// Whether a verb must be called on the acting object.
const ITS_OWN: bool = true;
const ANYONE: bool = false;

/// The agent, or the population as a whole, whose handler is running.
pub struct Acting<'a, 'w> {
    pub me: &'a mut Context<'w>,
    pub object: &'a Obj,
    pub class: &'a Rc<Class>,
    pub mirror: Option<&'a Mirror>,
    /// The messages that it is handling.
    pub bag: Bag<'a>,
}

struct Turn;

impl<'a, 'w> Lendable<'a, 'w> for Turn {
    type Borrowing = Acting<'a, 'w>;
}

/// `Flow.state_of`.
struct StateOf;

impl<'a, 'w> Lendable<'a, 'w> for StateOf {
    type Borrowing = &'a Flow<'w>;
}

thread_local! {
    static TURN: Loan<Turn> = Loan::default();
    static FLOW: Loan<StateOf> = Loan::default();
}

/// Lets the verbs act for the length of `work`.
#[inline(always)]
pub fn lend<T>(acting: &mut Acting, work: impl FnOnce() -> T) -> T {
    TURN.with(|turn| turn.during(acting, work))
}

/// Lets `Flow.state_of` answer for the length of `work`.
pub fn lend_flow<T>(mut flow: &Flow, work: impl FnOnce() -> T) -> T {
    FLOW.with(|loan| loan.during(&mut flow, work))
}

#[inline(always)]
fn acting(verb: &str, receiver: Option<&Obj>, work: impl FnOnce(&mut Acting) -> Done) -> Done {
    #[cold]
    fn refuse(verb: &str, cause: &str) -> Done {
        Err(Raised::runtime_error(&format!("{}() {cause}", verb.trim_start_matches('_'))))
    }
    let act = |acting: &mut Acting| match receiver {
        Some(receiver) if receiver != acting.object => {
            refuse(verb, "was called on an agent whose turn it is not; send it a message, or use ask()")
        }
        _ => work(acting),
    };
    TURN.with(|turn| turn.with(act))
        .unwrap_or_else(|| refuse(verb, "works only in a handler, such as spawn() or tick()"))
}

impl Method for StateOf {
    const NAME: &str = "state_of";
    const ARITY: usize = 1;

    fn signature() -> &'static OnceLock<Signature> {
        static SIGNATURE: OnceLock<Signature> = OnceLock::new();
        &SIGNATURE
    }

    fn call(_: &Obj, arguments: &[Obj]) -> Done {
        let other = AgentId::from_bits(arguments[0].as_bits()?);
        match FLOW.with(|loan| loan.with(|flow| flow.state_of(other).map(<[f64]>::to_vec))) {
            Some(Some(state)) => Obj::list(state.into_iter().map(Obj::float)),
            Some(None) => Ok(Obj::none()),
            None => Err(Raised::runtime_error("a flow works only in the call that it was given to")),
        }
    }
}

/// Puts the verbs in the place of their stubs, unless this copy of the plugin was the last to do so.
pub fn install(bridge: &Obj) -> Done<()> {
    let copy = Obj::unsigned(std::ptr::from_ref(StateOf::signature()).addr() as u64)?;
    let name = Obj::interned("installer")?;
    if bridge.get(&name)?.as_bits()? == copy.as_bits()? {
        return Ok(());
    }
    let stub = bridge.attribute("stub")?;
    let all = [
        chance::install,
        life::install,
        mail::install,
        resources::install,
        space::install,
        ffi::install::<StateOf>,
    ];
    all.iter().try_for_each(|install| install(&stub))?;
    bridge.set(&name, &copy)
}
