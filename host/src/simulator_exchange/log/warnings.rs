//! What is suspect in a run, though it does not fail it.

/// The most different warnings that a run keeps.
const MOST: usize = 100;
/// The most characters of one.
const LONGEST: usize = 1000;

/// The different warnings of a run, in the order that they were first given.
#[derive(Clone, Default)]
pub struct Warnings(Vec<String>);

impl Warnings {
    #[cold]
    pub fn add(&mut self, text: &str) {
        let text = &text[..text.ceil_char_boundary(LONGEST)];
        if !self.is_full() && !self.0.iter().any(|given| given == text) {
            self.0.push(text.into());
        }
    }

    pub fn is_full(&self) -> bool {
        self.0.len() >= MOST
    }

    pub fn all(&self) -> &[String] {
        &self.0
    }
}
