//! Runs scripts, in one QuickJS runtime for each population.

mod allocator;
mod api;
mod behaviour;
mod bundled;
mod check;
mod fault;
mod lend;
mod space;
mod waiting;
mod world;

pub use behaviour::{Behaviour, Resumption};
pub use check::{Checker, Verdicts};
pub use lend::Acting;
pub use space::SPATIAL_CALLS;
pub use world::{CELL_CALLS, LINK_CALLS};

use crate::data::Datum;
use crate::document::{Document, Property};
use api::Bridge;
use fault::Fault;
use rquickjs::context::{EvalOptions, intrinsic};
use rquickjs::convert::List;
use rquickjs::{BigInt, Context, Ctx, Error, FromJs, Function, IntoJs, Object, Persistent, Runtime, Value};
use sosim_api::AgentId;
use std::collections::HashMap;
use std::{cell::RefCell, rc::Rc};

/// QuickJS asks whether to go on once in so many jumps and calls.
const STEPS_PER_POLL: u64 = 10_000;
/// Half of the smallest stack that a thread has by default.
const STACK_BYTES: usize = 1 << 20;

/// The start of an item's program. It hands out a way to look up names in the program's scope, before a
/// `return` in a script could prevent that.
const PROGRAM: &str = "$scope($name => eval($name));";

/// All of the language that tells no time and does not depend on when garbage is collected.
type Intrinsics = (
    intrinsic::Eval,
    intrinsic::RegExpCompiler,
    intrinsic::RegExp,
    intrinsic::Json,
    intrinsic::Proxy,
    intrinsic::MapSet,
    intrinsic::TypedArrays,
    intrinsic::Promise,
);

#[derive(Clone, Copy, PartialEq)]
pub struct Limits {
    /// Steps over one event. Counting these, and not seconds, makes a failure repeat.
    pub steps: u64,
    /// In MiB.
    pub memory: usize,
}

impl Limits {
    pub const DEFAULT: Limits = Limits { steps: 20_000_000, memory: 256 };
}

/// The context is the last field, since values must be dropped before their runtime.
pub struct Engine {
    /// The compiled scripts of each kind of item.
    programs: RefCell<HashMap<Vec<usize>, Persistent<Function<'static>>>>,
    prelude: Prelude,
    sandbox: Sandbox,
}

/// What `prelude.js` gives back.
struct Prelude {
    item: Persistent<Function<'static>>,
    start: Persistent<Function<'static>>,
    event: Persistent<Function<'static>>,
    interrupt: Persistent<Function<'static>>,
}

struct Sandbox {
    document: Rc<Document>,
    limits: Limits,
    bridge: Rc<Bridge>,
    context: Context,
}

impl Sandbox {
    fn new(document: Rc<Document>, limits: Limits) -> Result<Sandbox, String> {
        let cannot = |error| format!("cannot start the JavaScript engine: {error}");
        let bridge = Rc::new(Bridge::default());
        let runtime = Runtime::new_with_alloc(allocator::Metered(bridge.clone())).map_err(cannot)?;
        let context = Context::custom::<Intrinsics>(&runtime).map_err(cannot)?;
        let polled = bridge.clone();
        runtime.set_interrupt_handler(Some(Box::new(move || !polled.spend(STEPS_PER_POLL))));
        // An `async` function would otherwise swallow the errors within it.
        let tracked = bridge.clone();
        runtime.set_host_promise_rejection_tracker(Some(Box::new(
            move |ctx, promise, reason, is_handled| {
                let (mut rejected, promise) =
                    (tracked.rejected.borrow_mut(), Persistent::save(&ctx, promise));
                if is_handled {
                    let place = rejected.iter().rposition(|it| it.0 == promise);
                    place.into_iter().for_each(|place| drop(rejected.remove(place)));
                } else if tracked.running.get() {
                    rejected.push((promise, Persistent::save(&ctx, reason)));
                }
            },
        )));
        runtime.set_max_stack_size(STACK_BYTES);
        runtime.set_memory_limit(limits.memory << 20);
        Ok(Sandbox { document, limits, bridge, context })
    }

    /// Runs JavaScript with a fresh budget.
    fn run<R>(&self, work: impl for<'js> FnOnce(&Ctx<'js>) -> rquickjs::Result<R>) -> Result<R, Fault> {
        self.bridge.allow(self.limits.steps + STEPS_PER_POLL);
        self.bridge.running.set(true);
        let outcome = self.context.with(|ctx| {
            work(&ctx).map_err(|error| match error {
                Error::Exception => Fault::Thrown(Persistent::save(&ctx, ctx.catch())),
                Error::Allocation => Fault::Memory,
                other => Fault::Other(other.to_string()),
            })
        });
        self.bridge.running.set(false);
        let rejected = self.bridge.rejected.take().into_iter().next();
        match (outcome?, rejected) {
            (_, Some((_, reason))) => Err(Fault::Thrown(reason)),
            _ if !self.bridge.spend(0) => Err(Fault::Steps),
            (outcome, None) => Ok(outcome),
        }
    }

    /// Evaluates an item's scripts as the body of a function of `This` and `$scope`, with something `before` the
    /// function and at its `start`. The function is `async` only if it has to be, since `await` is then no name.
    fn compile<'js, V: FromJs<'js>>(
        &self,
        ctx: &Ctx<'js>,
        scripts: &[usize],
        before: &str,
        start: &str,
    ) -> rquickjs::Result<V> {
        let attempt = |sort| {
            self.evaluate(ctx, scripts, [&format!("{before}({sort} (This, $scope) {{ {start} "), "})"])
        };
        match attempt("function") {
            Err(Error::Exception)
                if scripts.iter().any(|&it| self.document.scripts[it].text.contains("await")) =>
            {
                let thrown = ctx.catch();
                if thrown.is_error() { attempt("async function") } else { Err(ctx.throw(thrown)) }
            }
            outcome => outcome,
        }
    }

    /// Evaluates scripts as one text, in which `fault` can find each one's lines again.
    fn evaluate<'js, V: FromJs<'js>>(
        &self,
        ctx: &Ctx<'js>,
        scripts: &[usize],
        [head, tail]: [&str; 2],
    ) -> rquickjs::Result<V> {
        let mut source = head.to_owned();
        scripts.iter().for_each(|&script| source.extend([&self.document.scripts[script].text, "\n;"]));
        let mut options = EvalOptions::default();
        options.filename = Some(fault::file_name(scripts));
        ctx.eval_with_options(source + tail, options)
    }
}

impl Engine {
    /// Makes a runtime with the script API, and runs the file's library in it.
    pub fn start(document: Rc<Document>, limits: Limits) -> Result<Engine, String> {
        let sandbox = Sandbox::new(document.clone(), limits)?;
        let prelude = sandbox.run(|ctx| {
            let natives = api::natives(ctx, &sandbox.bridge)?;
            let (meter, setup) = (bundled::BUILTINS.load(ctx)?, bundled::PRELUDE.load(ctx)?);
            meter.call::<_, ()>((natives.get::<_, Function>("spend")?,))?;
            let classes = document.event_classes.iter().map(|class| {
                let defaults: Vec<_> = class.fields.iter().map(|field| field.value.clone()).collect();
                List((class.name.as_str(), declarations(&class.fields), defaults))
            });
            let made: Object =
                setup.call((natives, classes.collect::<Vec<_>>(), bundled::WAITS.load(ctx)?))?;
            Ok(Prelude {
                item: made.get("item")?,
                start: made.get("start")?,
                event: made.get("event")?,
                interrupt: made.get("interrupt")?,
            })
        });
        let prelude = prelude.map_err(|fault| sandbox.explain(fault, 1, ""))?;
        let engine = Engine { programs: RefCell::default(), prelude, sandbox };
        for &script in &document.library {
            let ran = engine.sandbox.run(|ctx| {
                engine.sandbox.evaluate::<()>(ctx, &[script], ["", ""])?;
                run_jobs(ctx)
            });
            ran.map_err(|fault| engine.sandbox.explain(fault, document.scripts[script].line, ""))?;
        }
        Ok(engine)
    }
}

/// Runs what follows from the promises that have been settled.
fn run_jobs(ctx: &Ctx) -> rquickjs::Result<()> {
    ctx.drain_jobs()
        .map_err(|error| error.into_value(ctx).map_or_else(|error| error, |thrown| ctx.throw(thrown)))
}

/// The name and the type of each property, as the prelude takes them.
fn declarations(properties: &[Property]) -> Vec<List<(&str, String)>> {
    properties.iter().map(|it| List((it.name.as_str(), format!("{:?}", it.kind)))).collect()
}

/// An agent is a `BigInt`, which compares by value and cannot be mixed up with a number.
impl<'js> IntoJs<'js> for Datum {
    fn into_js(self, ctx: &Ctx<'js>) -> rquickjs::Result<Value<'js>> {
        match self {
            Datum::Number(number) => Ok(Value::new_float(ctx.clone(), number)),
            Datum::Boolean(boolean) => boolean.into_js(ctx),
            Datum::Text(text) => text.into_js(ctx),
            Datum::Agent(AgentId::NONE) => Ok(Value::new_null(ctx.clone())),
            Datum::Agent(agent) => BigInt::from_i64(ctx.clone(), agent.to_bits() as i64)?.into_js(ctx),
        }
    }
}

impl<'js> FromJs<'js> for Datum {
    fn from_js(_: &Ctx<'js>, value: Value<'js>) -> rquickjs::Result<Datum> {
        if let Some(plain) = value.as_number().map(Datum::Number).or(value.as_bool().map(Datum::Boolean)) {
            return Ok(plain);
        }
        match (value.as_string(), value.as_big_int()) {
            (Some(text), _) => text.to_string().map(Datum::Text),
            (_, Some(bits)) => Ok(Datum::Agent(AgentId::from_bits(bits.clone().to_i64()? as u64))),
            _ if value.is_null() => Ok(Datum::Agent(AgentId::NONE)),
            _ => Err(Error::new_from_js(value.type_name(), "the value of a property")),
        }
    }
}
