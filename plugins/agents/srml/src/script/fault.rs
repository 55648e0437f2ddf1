//! Says why a script failed, and on which line of the file.

use super::Sandbox;
use crate::document::Document;
use rquickjs::{Coerced, Function, Persistent, Value};

/// What the engine takes for the name of a file: this, and then the places of the scripts.
const PREFIX: &str = "script#";

pub enum Fault {
    Thrown(Persistent<Value<'static>>),
    Steps,
    Memory,
    Other(String),
}

pub fn file_name(scripts: &[usize]) -> String {
    format!("{PREFIX}{}", scripts.iter().map(usize::to_string).collect::<Vec<_>>().join(","))
}

/// The number and the text of the innermost line of a stack trace that is in the file.
pub fn locate<'a>(document: &'a Document, stack: &str) -> Option<(usize, &'a str)> {
    let (scripts, rest) = stack.split_once(PREFIX)?.1.split_once(':')?;
    let line = rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<usize>().ok()?;
    let scripts = scripts.split(',').filter_map(|place| document.scripts.get(place.parse::<usize>().ok()?));
    // A script that lacks a closing bracket fails just past its last line.
    scripts.flat_map(|script| (script.line..).zip(script.text.split('\n'))).take(line).last()
}

impl Sandbox {
    /// The error for a fault. `line` stands in where the engine gives none.
    pub fn explain(&self, fault: Fault, line: usize, subject: &str) -> String {
        let exhausted = !self.bridge.spend(0);
        self.bridge.allow(self.limits.steps);
        self.spare_memory();
        let (said, place) = match &fault {
            Fault::Thrown(thrown) => self.read(thrown, exhausted),
            Fault::Other(cause) => (cause.clone(), None),
            Fault::Steps | Fault::Memory => (String::new(), None),
        };
        let cause = if exhausted {
            let steps = self.limits.steps;
            format!(
                "an endless loop, on this line or after it? The script took over {steps} steps at once; raise max_steps if that is meant"
            )
        } else if matches!(fault, Fault::Memory) || said == "null" || said.ends_with("Error: out of memory") {
            // With no memory left to make an error, the engine throws null.
            format!(
                "the scripts ran out of their {} MiB of memory; raise max_memory if that is meant",
                self.limits.memory
            )
        } else if said.contains("Maximum call stack size exceeded") {
            "runaway recursion: the calls nest too deeply".into()
        } else {
            let hint = self.hint(&said, place.map_or("", |place| place.1));
            said.chars().take(1000).chain(hint.chars()).collect()
        };
        self.document.error(place.map_or(line, |place| place.0), format!("{subject}{cause}")).message
    }

    /// The line on which a function starts.
    pub fn line_of(&self, function: &Persistent<Function<'static>>) -> Option<usize> {
        self.spare_memory();
        self.context.with(|ctx| {
            let function = function.clone().restore(&ctx).ok()?;
            let (file, line): (String, usize) =
                (function.get("fileName").ok()?, function.get("lineNumber").ok()?);
            Some(locate(&self.document, &format!("{file}:{line}"))?.0)
        })
    }

    /// Reading an error takes memory, which may be just what ran out.
    fn spare_memory(&self) {
        self.context.runtime().set_memory_limit((self.limits.memory + 16) << 20);
    }

    /// What was thrown as text, and where.
    fn read(&self, thrown: &Persistent<Value<'static>>, exhausted: bool) -> (String, Option<(usize, &str)>) {
        // The steps of a loop often run out in a function of the library that it calls.
        let library = Vec::from_iter(self.document.library.iter().map(|&it| file_name(&[it]) + ":"));
        let is_suspect = |frame: &&str| !(exhausted && library.iter().any(|name| frame.contains(name)));
        let place = |stack: String| {
            let mut frames = stack.lines().filter(is_suspect).chain(stack.lines());
            frames.find_map(|frame| locate(&self.document, frame))
        };
        self.context.with(|ctx| {
            let thrown = thrown.clone().restore(&ctx).ok();
            let said = thrown.as_ref().and_then(|it| it.get::<Coerced<String>>().ok());
            let stack = thrown.and_then(|it| it.as_object()?.get::<_, String>("stack").ok());
            (said.map_or_else(|| "the script failed".into(), |it| it.0), stack.and_then(place))
        })
    }

    fn hint(&self, said: &str, line: &str) -> String {
        if let Some(quote) =
            line.chars().find(|it| "“”„‘’".contains(*it)).filter(|_| said.starts_with("SyntaxError"))
        {
            return format!("; the typographic quote {quote} must be a plain \"");
        }
        if said.starts_with("ReferenceError: could not load module") {
            return "; import cannot be used".into();
        }
        // What closes the function that the scripts are compiled into.
        if said.starts_with("SyntaxError") && said.ends_with("')'") && !line.contains(')') {
            return "; is a closing bracket missing?".into();
        }
        let unknown = said.strip_prefix("ReferenceError: ").and_then(|it| it.strip_suffix(" is not defined"));
        let simulation = self.document.simulation().map(|it| &self.document.classes[it].body.scripts);
        let declares =
            |name| simulation.into_iter().flatten().any(|&it| self.document.scripts[it].declares(name));
        match unknown.is_some_and(declares) {
            true => {
                "; to share it, move it from the Simulation's script to a <Script> directly in <SRML>".into()
            }
            false => String::new(),
        }
    }
}
