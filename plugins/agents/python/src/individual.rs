//! An agent that is one Python object.

use crate::bridge::{cause, must};
use crate::convert::{FromPython, ToPython};
use crate::entry::Entry;
use crate::ffi::{Done, Obj, Raised};
use crate::mirror::Mirror;
use crate::process::Life;
use crate::run::{Class, Hooks};
use crate::verbs::{self, Acting};
use sosim_api::Name;
use sosim_api::prelude::*;
use std::rc::Rc;

/// It is empty if it could not be made, and the run has then failed.
pub struct Individual(Option<Being>);

pub struct Being {
    object: Obj,
    mirror: Option<Rc<Mirror>>,
    life: Option<Box<Life>>,
    /// Its continuous variables, which are `self.state` whenever Python looks.
    state: Vec<f64>,
    /// It comes last, since it has the interpreter's lock.
    class: Rc<Class>,
}

/// Fails the run with an exception, if there was one.
#[inline(always)]
pub fn report<T>(outcome: Done<T>, me: &mut Context) -> Option<T> {
    outcome.map_err(|raised| me.fail(cause(raised))).ok()
}

/// Makes Python's `Message`. `number` is its place in its bag.
pub fn open(class: &Class, message: Message, number: usize) -> Done {
    let names = &class.shared.names;
    let values = message.values().next().map(|_| Vec::from_iter(message.values()));
    let (name, channel) = (message.name().to_python(names)?, message.channel().to_python(names)?);
    class.open.call([
        &name,
        &message.from().to_python(names)?,
        &channel,
        &values.to_python(names)?,
        &number.to_python(names)?,
    ])
}

/// Sets the measured metrics from what a class's `measure` gives.
pub fn measure(class: &Class, subject: Done, readings: &mut Readings) -> Done<()> {
    for pair in class.kind.call_method("measure", [&subject?])?.items()? {
        readings
            .set(Metric(Name::from_python(&pair.item(0)?, &class.shared.names)?), pair.item(1)?.as_float()?);
    }
    Ok(())
}

/// Reads the JSON that the Python side gives of an agent.
pub fn inspection(json: Done) -> serde_json::Value {
    must(json.and_then(|json| Ok(serde_json::from_str(json.as_text()?).unwrap_or_default())))
}

impl Being {
    fn new(object: Obj, class: Rc<Class>) -> Being {
        Being { object, mirror: None, life: None, state: Vec::new(), class }
    }

    fn is_continuous(&self) -> bool {
        self.class.hooks.derivatives.is_some()
    }

    /// The object, with its continuous variables up to date.
    #[inline(always)]
    fn current(&self) -> Done<&Obj> {
        if !self.state.is_empty() {
            let names = &self.class.shared.names;
            self.object.set(&Name::new("state").to_python(names)?, &self.state[..].to_python(names)?)?;
        }
        Ok(&self.object)
    }

    /// Does some work in which the object's verbs act through `me`.
    #[inline(always)]
    fn act<T>(
        &mut self,
        bag: Bag,
        me: &mut Context,
        work: impl FnOnce(&Obj, &Class, &mut Option<Box<Life>>) -> Done<T>,
    ) -> Done<T> {
        self.current()?;
        let Being { object, mirror, life, class, .. } = self;
        let mirror = mirror.as_deref();
        mirror.map_or(Ok(()), |mirror| mirror.pull(me))?;
        let outcome =
            verbs::lend(&mut Acting { me, object, class, mirror, bag }, || work(object, class, life))?;
        if let Some(mirror) = mirror {
            mirror.push(me);
        }
        if self.is_continuous() {
            let names = &self.class.shared.names;
            self.state = Vec::from_python(&self.object.get(&Name::new("state").to_python(names)?)?, names)?;
        }
        Ok(outcome)
    }

    /// Calls a hook, if the class has it, with a number if one is given.
    #[inline(always)]
    fn call(&mut self, hook: impl Fn(&Hooks) -> &Option<Obj>, number: Option<u32>, me: &mut Context) {
        if hook(&self.class.hooks).is_some() {
            let outcome = self.act(Bag::EMPTY, me, |object, class, _| match (hook(&class.hooks), number) {
                (Some(hook), None) => hook.call([object]).map(drop),
                (Some(hook), Some(number)) => hook.call([object, &Obj::integer(number.into())?]).map(drop),
                (None, _) => Ok(()),
            });
            report(outcome, me);
        }
    }

    /// Makes an agent's first act, and starts its process.
    fn begin(&mut self, is_child: bool, me: &mut Context) {
        self.mirror = self.class.shared.mirrors.add(me.id(), &self.object, &self.class.fields);
        let outcome = self.act(Bag::EMPTY, me, |object, Class { hooks, .. }, life| {
            let first = if is_child { [&None, &hooks.born] } else { [&hooks.__init__, &hooks.spawn] };
            first.into_iter().flatten().try_for_each(|hook| hook.call([object]).map(drop))?;
            let Some(run) = &hooks.run else { return Ok(()) };
            life.insert(Box::new(Life::new(run.call([object])?))).send(&Obj::none())
        });
        self.settle(outcome, me);
    }

    #[inline(always)]
    fn settle(&mut self, outcome: Done<()>, me: &mut Context) {
        if let (Some(()), Some(life)) = (report(outcome, me), &mut self.life) {
            life.settle(me);
        }
    }

    #[inline(always)]
    fn transition(&mut self, due: bool, bag: Bag, me: &mut Context) {
        if self.life.is_some() {
            let now = me.now();
            let outcome = self.act(bag, me, |object, class, life| {
                life.as_mut().map_or(Ok(()), |life| life.resume(object, class, now, due, bag))
            });
            return self.settle(outcome, me);
        }
        if self.class.hooks.transition.is_some() {
            return self.take_together(due, bag, me);
        }
        if due {
            self.call(|hooks| &hooks.tick, None, me);
        }
        if !bag.is_empty() {
            self.receive(bag, me);
        }
    }

    #[inline(never)]
    fn take_together(&mut self, due: bool, bag: Bag, me: &mut Context) {
        let outcome = self.act(bag, me, |object, class, _| {
            let messages = Obj::list(bag.iter().enumerate().map(|(number, it)| open(class, it, number)))?;
            class
                .hooks
                .transition
                .iter()
                .try_for_each(|hook| hook.call([object, &Obj::boolean(due)?, &messages]).map(drop))
        });
        report(outcome, me);
    }

    #[inline(never)]
    fn receive(&mut self, bag: Bag, me: &mut Context) {
        for (number, message) in bag.iter().enumerate() {
            if me.is_dying() {
                break;
            } else if self.class.hooks.receive.is_none() {
                me.unhandled(message);
                continue;
            }
            let outcome = self.act(bag, me, |object, class, _| {
                class
                    .hooks
                    .receive
                    .iter()
                    .try_for_each(|hook| hook.call([object, &open(class, message, number)?]).map(drop))
            });
            report(outcome, me);
        }
    }

    /// What `derivatives` or `guards` gives at a trial state.
    fn at_trial(&self, hook: &Option<Obj>, flow: &Flow) -> Done<Vec<f64>> {
        let (Some(hook), names) = (hook, &self.class.shared.names) else { return Ok(Vec::new()) };
        let trial =
            self.class.kind.call_method("flow", [&Obj::float(flow.time)?, &flow.state.to_python(names)?])?;
        Vec::from_python(&verbs::lend_flow(flow, || hook.call([&self.object, &trial]))?, names)
    }
}

impl Individual {
    pub fn child(object: Obj, class: Rc<Class>) -> Individual {
        Individual(Some(Being::new(object, class)))
    }

    /// Hands the object to a function of an agent that has asked for it, and says what that did.
    pub fn be_asked(&mut self, deal: &Obj, me: &mut Context) -> Done<bool> {
        let Some(being) = &mut self.0 else { return Ok(false) };
        being.act(Bag::EMPTY, me, |object, _, _| deal.call([object])?.is_true())
    }

    #[inline(always)]
    fn call(&mut self, hook: impl Fn(&Hooks) -> &Option<Obj>, number: Option<u32>, me: &mut Context) {
        if let Some(being) = &mut self.0 {
            being.call(hook, number, me);
        }
    }
}

/// Calls one of the class methods in which a population acts as a whole.
fn act_as_whole(entry: &Entry, hook: fn(&Hooks) -> &Option<Obj>, me: &mut Context) {
    let Some(class) = entry.class(me) else { return };
    let Some(hook) = hook(&class.hooks) else { return };
    let outcome = entry.object(class).and_then(|params| {
        let object = &class.kind.call_method("whole", [params])?;
        verbs::lend(&mut Acting { me, object, class, mirror: None, bag: Bag::EMPTY }, || {
            hook.call([params, object])
        })
    });
    report(outcome, me);
}

impl Agent for Individual {
    type Params = Entry;
    const ASKABLE: bool = true;

    fn describe(entry: &Entry, kind: &mut Description) -> Result<()> {
        kind.clone_from(entry.description());
        Ok(())
    }

    fn spawn(entry: &Entry, me: &mut Context) -> Individual {
        let Some(class) = entry.class(me) else { return Individual(None) };
        let object = report(entry.object(class).and_then(|params| class.make.call([params])), me);
        let mut being = object.map(|object| Being::new(object, class.clone()));
        being.iter_mut().for_each(|being| being.begin(false, me));
        Individual(being)
    }

    fn born(&mut self, _: &Entry, me: &mut Context) {
        self.0.iter_mut().for_each(|being| being.begin(true, me));
    }

    #[inline(always)]
    fn transition(&mut self, _: &Entry, due: bool, bag: Bag, me: &mut Context) {
        if let Some(being) = &mut self.0 {
            being.transition(due, bag, me);
        }
    }

    #[inline(always)]
    fn output(&mut self, _: &Entry, me: &mut Context) {
        self.call(|hooks| &hooks.output, None, me);
    }

    fn stage(&mut self, _: &Entry, stage: u32, me: &mut Context) {
        self.call(|hooks| &hooks.stage, Some(stage), me);
    }

    fn alarm(&mut self, _: &Entry, alarm: u32, me: &mut Context) {
        self.call(|hooks| &hooks.alarm, Some(alarm), me);
    }

    fn step(&mut self, _: &Entry, me: &mut Context) {
        self.call(|hooks| &hooks.step, None, me);
    }

    fn crossed(&mut self, _: &Entry, guard: usize, me: &mut Context) {
        self.call(|hooks| &hooks.crossed, Some(guard as u32), me);
    }

    fn state(&mut self) -> &mut [f64] {
        self.0.as_mut().map(|being| &mut being.state[..]).unwrap_or_default()
    }

    fn derivatives(&self, _: &Entry, flow: &Flow, rates: &mut [f64]) {
        let Some(being) = &self.0 else { return };
        let found = must(being.at_trial(&being.class.hooks.derivatives, flow));
        if found.len() != rates.len() {
            let cause = format!("derivatives() gave {} rates for {} variables", found.len(), rates.len());
            return must(Err(Raised::value_error(&cause)));
        }
        rates.copy_from_slice(&found);
    }

    fn guards(&self, _: &Entry, flow: &Flow, guards: &mut Vec<f64>) {
        guards.extend(self.0.iter().flat_map(|being| must(being.at_trial(&being.class.hooks.guards, flow))));
    }

    fn set_up(entry: &Entry, me: &mut Context) {
        act_as_whole(entry, |hooks| &hooks.set_up, me);
    }

    fn before_step(entry: &Entry, me: &mut Context) {
        act_as_whole(entry, |hooks| &hooks.before_step, me);
    }

    fn after_step(entry: &Entry, me: &mut Context) {
        act_as_whole(entry, |hooks| &hooks.after_step, me);
    }

    fn adapt(&mut self, old: &Entry, new: &Entry) {
        let Some(Being { object, class, .. }) = &self.0 else { return };
        let adapt = || {
            object.set(&Name::new("params").to_python(&class.shared.names)?, new.object(class)?)?;
            class.hooks.adapt.iter().try_for_each(|hook| hook.call([object, old.object(class)?]).map(drop))
        };
        must(adapt());
    }

    fn measure<'a>(agents: impl Iterator<Item = &'a Self> + Clone, entry: &Entry, readings: &mut Readings) {
        let Some(class) = entry.loaded().filter(|class| class.hooks.measure.is_some()) else { return };
        let objects = Obj::list(agents.flat_map(|it| &it.0).map(|being| being.current().cloned()));
        let subject = objects.and_then(|objects| Obj::tuple([objects, entry.object(class)?.clone()]));
        must(measure(class, subject, readings));
    }

    fn look(&self, _: &Entry) -> Look {
        let Some(being @ Being { class, .. }) = &self.0 else { return Look::new(Shape::HIDDEN, 0) };
        let look = being.current().and_then(|object| class.kind.call_method("look", [object]));
        must(look.and_then(|look| Look::from_python(&look, &class.shared.names)))
    }

    fn inspect(&self, _: &Entry) -> serde_json::Value {
        let json = |being: &Being| being.class.kind.call_method("inspect", [being.current()?]);
        self.0.as_ref().map(|being| inspection(json(being))).unwrap_or_default()
    }
}
