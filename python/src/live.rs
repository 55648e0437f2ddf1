//! One run that Python steers.

use crate::refuse;
use pyo3::prelude::*;
use sosim::cli::embedded;
use sosim_api::{Name, Time, Value};
use std::ffi::OsString;

#[derive(FromPyObject)]
enum Field {
    Boolean(bool),
    Integer(i64),
    Number(f64),
    Text(String),
}

/// Lets work that stays on its thread go on without the interpreter's lock.
struct OnThisThread<T>(T);

#[allow(unsafe_code)]
// SAFETY: it is only ever passed to `Python::detach`, which calls its closure on the calling thread. That asks for
// `Send` to keep Python's objects out, and a run with no Python agents holds none.
unsafe impl<T> Send for OnThisThread<T> {}

impl<T> OnThisThread<T> {
    fn into_inner(self) -> T {
        self.0
    }
}

/// One run in this process.
#[pyclass(unsendable)]
pub struct Live(sosim::live::Live);

#[pymethods]
impl Live {
    #[new]
    fn new(arguments: Vec<OsString>, text: Option<String>) -> PyResult<Live> {
        embedded::live(arguments, text).map(Live).map_err(refuse)
    }

    fn now(&mut self) -> f64 {
        self.0.simulation().now().units()
    }

    fn until(&mut self) -> f64 {
        self.0.simulation().spec().until.units()
    }

    fn is_over(&mut self) -> bool {
        self.0.simulation().next_sample().is_none()
    }

    fn names(&mut self) -> Vec<String> {
        self.0.simulation().spec().metrics.clone()
    }

    /// Goes from one sample's time to the next, so that Ctrl-C is heard between them.
    fn advance(&mut self, py: Python<'_>, time: f64) -> PyResult<()> {
        let time = Time::from_units(time).ok_or_else(|| refuse(format_args!("{time} is no time")))?;
        let (runs_code, spacing) = (self.0.runs_code(), self.0.simulation().spec().sample_every);
        loop {
            let stop = if time == Time::NEVER { time } else { time.min(self.0.simulation().now() + spacing) };
            let live = OnThisThread(&mut self.0);
            let advance = move || live.into_inner().advance(stop);
            if runs_code { advance() } else { py.detach(advance) }.map_err(refuse)?;
            py.check_signals()?;
            if stop == time {
                return Ok(());
            }
        }
    }

    fn read(&mut self) -> PyResult<Vec<f64>> {
        self.0.read().map_err(refuse)
    }

    fn series(&self) -> Vec<(f64, Vec<f64>)> {
        self.0.series().rows().map(|(time, values)| (time.units(), values.to_vec())).collect()
    }

    fn set(&mut self, path: &str, json: &str) -> PyResult<()> {
        self.0.set(path, serde_json::from_str(json).map_err(refuse)?).map_err(refuse)
    }

    fn send(&mut self, to: &str, port: Option<&str>, name: &str, fields: Vec<Field>) -> PyResult<usize> {
        let values = fields.iter().map(|field| match field {
            Field::Boolean(boolean) => Value::Boolean(*boolean),
            Field::Integer(integer) => Value::Integer(*integer),
            Field::Number(number) => Value::Number(*number),
            Field::Text(text) => Value::Text(text),
        });
        self.0.send(to, port, &(Name::intern(name), &Vec::from_iter(values)[..])).map_err(refuse)
    }

    /// The inspection of each living agent of a population, as JSON.
    fn agents(&mut self, population: &str) -> PyResult<String> {
        let simulation = self.0.simulation();
        let all =
            simulation.agents(population).map_err(refuse)?.into_iter().map(|agent| simulation.inspect(agent));
        serde_json::to_string(&all.collect::<Result<Vec<_>, _>>().map_err(refuse)?).map_err(refuse)
    }
}
