//! The plugin's own JavaScript. Every engine runs it, so it is compiled once for the process.

#![allow(unsafe_code)]

use rquickjs::module::WriteOptions;
use rquickjs::{Ctx, Function, Module, Result};
use std::sync::OnceLock;

/// A module that exports one function.
pub struct Bundled {
    name: &'static str,
    source: &'static str,
    bytecode: OnceLock<Vec<u8>>,
}

pub static BUILTINS: Bundled = Bundled::new("builtins", include_str!("builtins.js"));
pub static PRELUDE: Bundled = Bundled::new("prelude", include_str!("prelude.js"));
pub static WAITS: Bundled = Bundled::new("waits", include_str!("waits.js"));

impl Bundled {
    const fn new(name: &'static str, source: &'static str) -> Bundled {
        Bundled { name, source, bytecode: OnceLock::new() }
    }

    /// The function, in an engine.
    pub fn load<'js>(&'static self, ctx: &Ctx<'js>) -> Result<Function<'js>> {
        let bytecode = match self.bytecode.get() {
            Some(bytecode) => bytecode,
            None => {
                // An engine of its own keeps the first run of a process like all the others.
                let compiler = rquickjs::Context::full(&rquickjs::Runtime::new()?)?;
                let compiled = compiler.with(|ctx| {
                    Module::declare(ctx, self.name, self.source)?.write(WriteOptions::default())
                })?;
                self.bytecode.get_or_init(|| compiled)
            }
        };
        // SAFETY: this same build of the engine wrote the bytes, and they last as long as the process.
        let module = unsafe { Module::load(ctx.clone(), bytecode) }?;
        module.eval()?.0.get("default")
    }
}
