//! Formulas that give each cell of a layer its first value. They read as mathematics is written, so
//! `-x^2` is the negative of a square.

use sosim_api::{Area, Point, Random, text};

/// The most characters that a formula may have, and how deeply it may nest.
const LONGEST: usize = 10_000;
const DEEPEST: usize = 100;

const VARIABLES: [&str; 6] = ["x", "y", "value", "width", "height", "pi"];
const FUNCTIONS: [(&str, Op); 17] = [
    ("abs", Op::Unary(f64::abs)),
    ("sqrt", Op::Unary(f64::sqrt)),
    ("exp", Op::Unary(f64::exp)),
    ("ln", Op::Unary(f64::ln)),
    ("log10", Op::Unary(f64::log10)),
    ("sin", Op::Unary(f64::sin)),
    ("cos", Op::Unary(f64::cos)),
    ("tan", Op::Unary(f64::tan)),
    ("floor", Op::Unary(f64::floor)),
    ("ceil", Op::Unary(f64::ceil)),
    ("round", Op::Unary(f64::round)),
    ("min", Op::Binary(f64::min)),
    ("max", Op::Binary(f64::max)),
    ("hypot", Op::Binary(f64::hypot)),
    ("distance", Op::Distance),
    ("if", Op::If),
    ("random", Op::Random),
];
/// Each with how tightly it binds. A longer sign comes before one that it starts with.
const OPERATORS: [(&str, u8, Op); 15] = [
    ("||", 1, Op::Binary(|a, b| f64::from(a != 0.0 || b != 0.0))),
    ("&&", 2, Op::Binary(|a, b| f64::from(a != 0.0 && b != 0.0))),
    ("==", 3, Op::Binary(|a, b| f64::from(a == b))),
    ("!=", 3, Op::Binary(|a, b| f64::from(a != b))),
    ("<=", 3, Op::Binary(|a, b| f64::from(a <= b))),
    (">=", 3, Op::Binary(|a, b| f64::from(a >= b))),
    ("<", 3, Op::Binary(|a, b| f64::from(a < b))),
    (">", 3, Op::Binary(|a, b| f64::from(a > b))),
    ("+", 4, Op::Binary(|a, b| a + b)),
    ("-", 4, Op::Binary(|a, b| a - b)),
    ("**", POWER, Op::Binary(f64::powf)),
    ("*", 5, Op::Binary(|a, b| a * b)),
    ("/", 5, Op::Binary(|a, b| a / b)),
    ("%", 5, Op::Binary(f64::rem_euclid)),
    ("^", POWER, Op::Binary(f64::powf)),
];
const POWER: u8 = 6;

#[derive(Clone, Copy, Debug)]
enum Op {
    Number(f64),
    Variable(usize),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Distance,
    If,
    Random,
}

impl Op {
    fn arguments(self) -> usize {
        match self {
            Op::Number(_) | Op::Variable(_) | Op::Random => 0,
            Op::Unary(_) => 1,
            Op::Binary(_) | Op::Distance => 2,
            Op::If => 3,
        }
    }
}

/// A formula, with each operation after its arguments.
#[derive(Clone, Debug)]
pub struct Formula(Vec<Op>);

struct Parser<'a> {
    rest: &'a str,
    ops: Vec<Op>,
}

impl Parser<'_> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: &str) -> Result<(), String> {
        self.eat(sign).then_some(()).ok_or_else(|| format!("\"{sign}\" is missing"))
    }

    /// Reads terms for as long as the operators between them bind at least so tightly.
    fn expression(&mut self, tightness: u8, depth: usize) -> Result<(), String> {
        self.term(depth)?;
        loop {
            self.rest = self.rest.trim_start();
            let next = OPERATORS.iter().find(|it| self.rest.starts_with(it.0)).filter(|it| it.1 >= tightness);
            let Some(&(sign, own, op)) = next else { return Ok(()) };
            self.rest = &self.rest[sign.len()..];
            self.expression(if own == POWER { own } else { own + 1 }, depth + 1)?;
            self.ops.push(op);
        }
    }

    fn term(&mut self, depth: usize) -> Result<(), String> {
        if depth > DEEPEST {
            return Err(format!("this is nested deeper than the limit of {DEEPEST}"));
        } else if self.eat("(") {
            return self.expression(0, depth + 1).and_then(|()| self.expect(")"));
        }
        type Prefix = (&'static str, fn(f64) -> f64);
        let prefixes: [Prefix; 3] = [("-", |a| -a), ("+", |a| a), ("!", |a| f64::from(a == 0.0))];
        let op = match prefixes.into_iter().find(|prefix| self.eat(prefix.0)) {
            Some((_, prefix)) => self.expression(POWER, depth + 1).map(|()| Op::Unary(prefix))?,
            None if self.rest.starts_with(char::is_alphabetic) => self.name(depth)?,
            None => self.number()?,
        };
        self.ops.push(op);
        Ok(())
    }

    fn number(&mut self) -> Result<Op, String> {
        let longest = self.rest.find(|it: char| !(it.is_ascii_digit() || ".eE+-".contains(it)));
        let mut lengths = (1..=longest.unwrap_or(self.rest.len()).min(400)).rev();
        let found = lengths.find_map(|length| Some((length, self.rest[..length].parse().ok()?)));
        let (length, number) = found.ok_or("a number, a name or \"(\" is missing")?;
        self.rest = &self.rest[length..];
        Ok(Op::Number(number))
    }

    fn name(&mut self, depth: usize) -> Result<Op, String> {
        let end = self.rest.find(|it: char| !(it.is_alphanumeric() || it == '_'));
        let (name, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        if let Some(variable) = VARIABLES.iter().position(|it| it.eq_ignore_ascii_case(name)) {
            self.rest = rest;
            return Ok(Op::Variable(variable));
        }
        let hint = || text::suggest(name, VARIABLES.into_iter().chain(FUNCTIONS.map(|it| it.0)));
        let function = FUNCTIONS.iter().find(|it| it.0.eq_ignore_ascii_case(name));
        let &(_, op) = function.ok_or_else(|| format!("there is no \"{name}\"{}", hint()))?;
        self.rest = rest;
        self.expect("(")?;
        let mut given = 0;
        while !self.eat(")") {
            if given > 0 && !self.eat(",") {
                return Err("\",\" or \")\" is missing".into());
            }
            self.expression(0, depth + 1)?;
            given += 1;
        }
        let wanted = op.arguments();
        (given == wanted)
            .then_some(op)
            .ok_or_else(|| format!("{name} takes {wanted} arguments, and has {given}"))
    }
}

impl Formula {
    /// Reads a formula. An error says where in it the fault is.
    pub fn parse(text: &str) -> Result<Formula, String> {
        if text.len() > LONGEST {
            return Err(format!("it is longer than the limit of {LONGEST} characters"));
        }
        let mut parser = Parser { rest: text, ops: Vec::new() };
        let outcome = parser.expression(0, 0).and_then(|()| match parser.rest {
            "" => Ok(()),
            _ => Err("an operator such as * is missing".into()),
        });
        let place = 1 + text[..text.len() - parser.rest.len()].chars().count();
        outcome.map(|()| Formula(parser.ops)).map_err(|cause| format!("at character {place}, {cause}"))
    }

    /// Whether it uses the value that a cell would have without it.
    pub fn uses_value(&self) -> bool {
        self.0.iter().any(|op| matches!(op, Op::Variable(variable) if VARIABLES[*variable] == "value"))
    }

    /// Replaces the value of each cell by what the formula gives for it.
    pub fn apply(&self, values: &mut [f64], area: Area, random: &mut Random) {
        let (mut stack, width) = (vec![0.0; self.0.len() + 3], area.width as usize);
        for (cell, value) in values.iter_mut().enumerate() {
            let here = Point::new((cell % width) as f64, (cell / width) as f64);
            let variables =
                [here.x, here.y, *value, area.width.into(), area.height.into(), std::f64::consts::PI];
            let mut top = 0;
            for &op in &self.0 {
                top -= op.arguments();
                let [a, b, c] = [stack[top], stack[top + 1], stack[top + 2]];
                stack[top] = match op {
                    Op::Number(number) => number,
                    Op::Variable(variable) => variables[variable],
                    Op::Unary(function) => function(a),
                    Op::Binary(function) => function(a, b),
                    Op::Distance => area.offset(here, Point::new(a, b)).length(),
                    Op::If if a != 0.0 => b,
                    Op::If => c,
                    Op::Random => random.unit(),
                };
                top += 1;
            }
            *value = stack[0];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The value at column 3 and row 1 of a torus of 10 by 2 cells that held 7.
    fn value(text: &str) -> Result<f64, String> {
        let mut values = [7.0; 20];
        Formula::parse(text)?.apply(
            &mut values,
            Area { width: 10, height: 2, wrap: true },
            &mut Random::new(1),
        );
        Ok(values[13])
    }

    #[test]
    fn it_reads_as_mathematics_is_written() {
        for (text, expected) in [
            ("-x^2", -9.0),
            ("2^3^2", 512.0),
            ("2 ** -1", 0.5),
            ("10 - x - y", 6.0),
            ("1 + 2 * x % 4", 3.0),
            ("1e1-1", 9.0),
            ("Value / Width + height", 2.7),
            ("x < 5 && !(y == 0) || 0", 1.0),
            ("if(x >= 4, 1, max(y, .5))", 1.0),
            ("distance(9, 1)", 4.0),
            ("round(4 * exp(-(x - 3)^2))", 4.0),
        ] {
            assert_eq!(value(text), Ok(expected), "{text}");
        }
    }

    #[test]
    fn a_fault_has_its_place() {
        for (text, expected) in [
            ("2 x", "at character 3, an operator such as * is missing"),
            ("1 + sqr(x)", "at character 5, there is no \"sqr\"; did you mean \"sqrt\"?"),
            ("(1", "at character 3, \")\" is missing"),
            ("min(1)", "at character 7, min takes 2 arguments, and has 1"),
            ("", "at character 1, a number, a name or \"(\" is missing"),
        ] {
            assert_eq!(value(text).unwrap_err(), expected);
        }
        assert!(value(&"(".repeat(9000)).unwrap_err().contains("limit of 100"));
    }
}
