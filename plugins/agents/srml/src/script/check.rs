//! Finds what is wrong with scripts before any run, and without running them.

use super::{Limits, Sandbox};
use crate::document::Document;
use crate::model::Model;
use crate::wiring::Socket;
use rquickjs::{Function, Object};
use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// The start of a program that hands out a way to tell whether an item's scripts declare a name. It returns
/// before their first statement. A `let` that is not yet set throws another error than an unknown name.
const DECLARES: &str = "return $scope.declares = $name => { try { \
        return eval($name) !== globalThis[$name] || !($name in globalThis); \
     } catch ($error) { return $error.message.endsWith('not initialized'); } };";

/// Before scripts, this keeps them from running.
const STOP: &str = "throw true; ";

/// For each of an item's sinks, whether its scripts declare a function; or else their error.
type Verdict = Result<Rc<[bool]>, String>;

/// What is known of the scripts of one document. Each population of each run asks.
#[derive(Default)]
pub struct Verdicts {
    library: OnceCell<Result<(), String>>,
    /// The scripts that do not parse by themselves, each with its error.
    broken: OnceCell<Vec<(usize, String)>>,
    /// By the class of an item, and its scripts.
    programs: RefCell<HashMap<(usize, Vec<usize>), Verdict>>,
}

/// An engine that knows the names in the library, and whether the library parses.
type Started = (Sandbox, Result<(), String>);

/// Checks the scripts of one document. It starts an engine only for what is not known yet.
pub struct Checker {
    document: Rc<Document>,
    sandbox: OnceCell<Result<Started, String>>,
}

impl Checker {
    pub fn new(document: &Rc<Document>) -> Checker {
        Checker { document: document.clone(), sandbox: OnceCell::new() }
    }

    fn sandbox(&self) -> Result<&Started, String> {
        let start = || {
            let sandbox = Sandbox::new(self.document.clone(), Limits::DEFAULT)?;
            let library = sandbox.parse(&self.document.library, false);
            Ok((sandbox, library))
        };
        self.sandbox.get_or_init(start).as_ref().map_err(Clone::clone)
    }

    fn library(&self) -> Result<(), String> {
        self.document.verdicts.library.get_or_init(|| self.sandbox()?.1.clone()).clone()
    }

    fn broken(&self) -> &[(usize, String)] {
        let parse = |script| self.sandbox()?.0.parse(&[script], true);
        let scripts = 0..self.document.scripts.len();
        self.document
            .verdicts
            .broken
            .get_or_init(|| scripts.filter_map(|it| Some((it, parse(it).err()?))).collect())
    }

    /// Refuses a file with any script that does not parse.
    pub fn check_file(&self) -> Result<(), String> {
        self.broken().first().map_or_else(|| self.library(), |(_, error)| Err(error.clone()))
    }

    /// Refuses a model whose scripts cannot work, and gives a warning for each other script of the
    /// file that does not parse.
    pub fn check_model(&self, model: &Model) -> Result<Vec<String>, String> {
        let mut used: HashSet<_> = model.parts.iter().flat_map(|part| &part.scripts).collect();
        let has_scripts = !used.is_empty();
        used.extend(self.document.library.iter().filter(|_| has_scripts));
        if let Some((_, error)) = self.broken().iter().find(|it| used.contains(&it.0)) {
            return Err(error.clone());
        }
        if has_scripts {
            self.library()?;
            (0..model.parts.len()).try_for_each(|part| self.check_part(model, part))?;
        }
        Ok(self
            .broken()
            .iter()
            .map(|(_, error)| format!("{error}; this population does not use that script"))
            .collect())
    }

    /// Checks an item's scripts as one program, and that each of its initial events finds a function.
    fn check_part(&self, model: &Model, part: usize) -> Result<(), String> {
        self.handlers(model, part)?;
        let events = model.parts[part].events.iter().filter(|it| it.0.is_none_or(|time| time <= model.end));
        for &(_, socket, _) in events {
            let own = if let Socket::Sink(sink) = socket { Some((part, sink)) } else { None };
            for &(at, sink) in own.iter().chain(&model.route(part, socket).sinks) {
                if !self.handlers(model, at)?.get(sink).is_none_or(|&found| found)
                    && model.is_dead_end(at, sink)
                    && !model.may_receive(at)
                {
                    let port = &model.class(at).body.sinks[sink];
                    let cause = format!(
                        "item {}: an <Event> comes to the sink {1}, but there is no function On{1}",
                        model.name(at),
                        port.name
                    );
                    return Err(self.document.error(port.line, cause).message);
                }
            }
        }
        Ok(())
    }

    /// The verdict on a part's program. A part with no scripts has an empty one.
    fn handlers(&self, model: &Model, part: usize) -> Verdict {
        let scripts = &model.parts[part].scripts;
        let Some(&first) = scripts.first() else { return Ok(Rc::default()) };
        let examine = || {
            let (sandbox, _) = self.sandbox()?;
            let found = sandbox.run(|ctx| {
                let scope = Object::new(ctx.clone())?;
                sandbox
                    .compile::<Function>(ctx, scripts, "", DECLARES)?
                    .call::<_, ()>(((), scope.clone()))?;
                let declares: Function = scope.get("declares")?;
                let declared = |name: String| declares.call((name,)).unwrap_or(true);
                let sinks = model.class(part).body.sinks.iter();
                Ok(sinks.map(|sink| sink.handler_names().into_iter().any(declared)).collect())
            });
            found.map_err(|fault| sandbox.explain(fault, self.document.scripts[first].line, ""))
        };
        let mut programs = self.document.verdicts.programs.borrow_mut();
        programs.entry((model.parts[part].class, scripts.clone())).or_insert_with(examine).clone()
    }
}

impl Sandbox {
    /// Parses scripts as an item's program, or else as a library.
    fn parse(&self, scripts: &[usize], as_program: bool) -> Result<(), String> {
        let stopped = |ctx: &rquickjs::Ctx| match as_program {
            true => self.compile::<()>(ctx, scripts, STOP, super::PROGRAM),
            false => self.evaluate::<()>(ctx, scripts, [STOP, ""]),
        };
        let parsed = self.run(|ctx| match stopped(ctx) {
            Err(rquickjs::Error::Exception) => {
                let thrown = ctx.catch();
                if thrown.is_bool() { Ok(()) } else { Err(ctx.throw(thrown)) }
            }
            other => other,
        });
        let line = scripts.first().map_or(1, |&script| self.document.scripts[script].line);
        parsed.map_err(|fault| self.explain(fault, line, ""))
    }
}
