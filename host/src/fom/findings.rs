//! The errors and warnings of one file, each with its place.

use crate::Error;
use std::fmt::Display;

/// How many different warnings a file is given.
const MOST: usize = 100;

pub struct Findings<'a> {
    /// The file and the line of an [`Element::at`](super::element::Element::at).
    place: &'a dyn Fn(usize) -> String,
    /// Each with its first place, and how often it came.
    warnings: Vec<(String, usize, usize)>,
}

impl<'a> Findings<'a> {
    pub fn new(place: &'a dyn Fn(usize) -> String) -> Findings<'a> {
        Findings { place, warnings: Vec::new() }
    }

    pub fn error(&self, at: usize, fault: impl Display) -> Error {
        Error::new(fault).placed((self.place)(at))
    }

    pub fn warn(&mut self, at: usize, mut text: String) {
        if self.warnings.len() >= MOST && self.warnings.iter().all(|known| known.0 != text) {
            text = "more is left out, from here on".into();
        }
        match self.warnings.iter_mut().find(|known| known.0 == text) {
            Some(known) => known.2 += 1,
            None => self.warnings.push((text, at, 1)),
        }
    }

    /// Warns of something that is not kept.
    pub fn leave_out(&mut self, at: usize, what: impl Display) {
        self.warn(at, format!("{what} has no place in IEEE 1516.2-2010, and is left out"));
    }

    pub fn into_warnings(self) -> Vec<String> {
        let told = self.warnings.into_iter().map(|(text, at, count)| {
            let times = if count > 1 { format!(" ({count} times)") } else { String::new() };
            format!("{}: {text}{times}", (self.place)(at))
        });
        told.collect()
    }
}
