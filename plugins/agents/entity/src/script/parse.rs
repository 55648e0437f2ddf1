//! Turns the tokens of a script into expressions, by recursive descent.

use super::tokens::{self, Kind, Token};
use super::{Access, Assignment, Enums, Expression, Fault, Operator, Prefix, Relation, Script, Slots, Value};

/// How deeply brackets, prefixes, choices and assignments may nest.
const MAX_NESTING: usize = 64;
const MAX_BYTES: usize = 64 << 10;

const ASSIGNMENTS: [(&str, Assignment); 6] = [
    (":=", Assignment::Create),
    ("=", Assignment::Replace),
    ("+=", Assignment::Update(Operator::Add)),
    ("-=", Assignment::Update(Operator::Subtract)),
    ("*=", Assignment::Update(Operator::Multiply)),
    ("/=", Assignment::Update(Operator::Divide)),
];

const RELATIONS: [(&str, Relation); 6] = [
    ("==", Relation::Equal),
    ("!=", Relation::Unequal),
    ("<", Relation::Below),
    ("<=", Relation::AtMost),
    (">", Relation::Above),
    (">=", Relation::AtLeast),
];

const PREFIXES: [(&str, Prefix); 3] = [("-", Prefix::Negate), ("~", Prefix::Complement), ("!", Prefix::Not)];

enum Rank {
    Operators(&'static [(&'static str, Operator)]),
    Relations,
}

/// What stands between two operands, from the loosest to the tightest.
const RANKS: [Rank; 7] = [
    Rank::Operators(&[("||", Operator::Or)]),
    Rank::Operators(&[("&&", Operator::And)]),
    Rank::Relations,
    Rank::Operators(&[("|", Operator::BitOr), ("^", Operator::BitXor)]),
    Rank::Operators(&[("&", Operator::BitAnd)]),
    Rank::Operators(&[("+", Operator::Add), ("-", Operator::Subtract), ("..", Operator::Join)]),
    Rank::Operators(&[("*", Operator::Multiply), ("/", Operator::Divide)]),
];

impl Operator {
    pub(super) fn sign(self) -> &'static str {
        let mut signs = RANKS.iter().flat_map(|rank| match rank {
            Rank::Operators(operators) => *operators,
            Rank::Relations => &[],
        });
        signs.find(|it| it.1 == self).map_or("", |it| it.0)
    }
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    nesting: usize,
    enums: &'a Enums,
    slots: Slots<'a>,
    /// The slot whose new value is being parsed.
    assigning: Option<usize>,
    keys: Vec<usize>,
    heeded: Vec<usize>,
}

impl Script {
    pub fn parse<'a>(code: &'a str, enums: &'a Enums, slots: Slots<'a>) -> Result<Script, Fault> {
        if code.len() > MAX_BYTES {
            let cause = format!("it is longer than the limit of {} KiB", MAX_BYTES >> 10);
            return Err(Fault { offset: 0, cause });
        } else if code.trim().is_empty() {
            return Err(Fault { offset: 0, cause: "it is empty".into() });
        }
        let (tokens, keys, heeded) = (tokens::split(code)?, Vec::new(), Vec::new());
        let mut parser = Parser { tokens, next: 0, nesting: 0, enums, slots, assigning: None, keys, heeded };
        let mut statements = Vec::new();
        while !matches!(parser.peek().kind, Kind::End) {
            statements.push(parser.expression()?);
            // A semicolon may be doubled, or left out.
            while parser.take(";") {}
        }
        let Parser { mut keys, mut heeded, .. } = parser;
        for slots in [&mut keys, &mut heeded] {
            slots.sort_unstable();
            slots.dedup();
        }
        let code = code.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
        Ok(Script { code, keys, heeded, statements })
    }
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.next]
    }

    fn fault(&self, cause: String) -> Fault {
        Fault { offset: self.peek().offset, cause }
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        self.fault(match self.peek().kind {
            Kind::End => format!("it ends where {wanted} must come"),
            _ => format!("it has {:.40} where {wanted} must come", self.peek().text),
        })
    }

    /// Passes this sign, if it comes next.
    fn take(&mut self, sign: &str) -> bool {
        let found = self.peek().text == sign;
        self.next += usize::from(found);
        found
    }

    fn take_one_of<T: Copy>(&mut self, signs: &[(&str, T)]) -> Option<T> {
        signs.iter().find(|it| self.take(it.0)).map(|it| it.1)
    }

    fn expect(&mut self, sign: &str) -> Result<(), Fault> {
        if self.take(sign) { Ok(()) } else { Err(self.unexpected(sign)) }
    }

    fn nested(&mut self, part: fn(&mut Self) -> Result<Expression, Fault>) -> Result<Expression, Fault> {
        if self.nesting == MAX_NESTING {
            return Err(self.fault(format!("it nests deeper than the limit of {MAX_NESTING}")));
        }
        self.nesting += 1;
        let expression = part(self);
        self.nesting -= 1;
        expression
    }

    /// The slot of the name that comes next.
    fn slot(&mut self, access: Access) -> Result<usize, Fault> {
        let name = self.peek().text;
        let slot = match name {
            "@" => Err("@ must be followed by a key".into()),
            _ if self.enums.contains_key(name) => Err(format!("{name} is an enum, so it cannot be assigned")),
            _ => (self.slots)(name, access),
        };
        let slot = slot.map_err(|cause| self.fault(cause))?;
        self.keys.push(slot);
        Ok(slot)
    }

    fn expression(&mut self) -> Result<Expression, Fault> {
        let assignment_in = |token: &Token<'_>| ASSIGNMENTS.iter().find(|it| it.0 == token.text).copied();
        if matches!(self.peek().kind, Kind::Name)
            && let Some((_, assignment)) = assignment_in(&self.tokens[self.next + 1])
        {
            return self.assignment(assignment);
        }
        let expression = self.choice()?;
        match assignment_in(self.peek()) {
            Some((sign, _)) => Err(self.fault(format!("only a key can stand before {sign}"))),
            None => Ok(expression),
        }
    }

    fn assignment(&mut self, assignment: Assignment) -> Result<Expression, Fault> {
        let slot = self.slot(match assignment {
            Assignment::Create => Access::Create,
            Assignment::Replace => Access::Replace,
            Assignment::Update(_) => Access::Update,
        })?;
        self.next += 2;
        let outer = self.assigning.replace(slot);
        let value = self.nested(Self::expression)?;
        self.assigning = outer;
        Ok(Expression::Assign(slot, assignment, Box::new(value)))
    }

    fn choice(&mut self) -> Result<Expression, Fault> {
        let condition = self.rank(0)?;
        if !self.take("?") {
            return Ok(condition);
        }
        let if_true = self.nested(Self::expression)?;
        self.expect(":")?;
        let if_false = self.nested(Self::choice)?;
        Ok(Expression::Choice(Box::new([condition, if_true, if_false])))
    }

    /// An expression whose loosest signs are those of this place in [`RANKS`].
    fn rank(&mut self, rank: usize) -> Result<Expression, Fault> {
        match RANKS.get(rank) {
            Some(Rank::Operators(operators)) => self.series(rank, operators, Expression::Operations),
            Some(Rank::Relations) => self.series(rank, &RELATIONS, Expression::Comparisons),
            None => self.operand(),
        }
    }

    fn series<T: Copy>(
        &mut self,
        rank: usize,
        signs: &[(&str, T)],
        gather: fn(Box<Expression>, Vec<(T, Expression)>) -> Expression,
    ) -> Result<Expression, Fault> {
        let (first, mut rest) = (self.rank(rank + 1)?, Vec::new());
        while let Some(sign) = self.take_one_of(signs) {
            rest.push((sign, self.rank(rank + 1)?));
        }
        Ok(if rest.is_empty() { first } else { gather(Box::new(first), rest) })
    }

    fn operand(&mut self) -> Result<Expression, Fault> {
        if let Some(prefix) = self.take_one_of(&PREFIXES) {
            return Ok(Expression::Prefixed(prefix, Box::new(self.nested(Self::operand)?)));
        } else if self.take("(") {
            let inside = self.nested(Self::expression)?;
            return self.expect(")").map(|()| inside);
        }
        let operand = match (&self.peek().kind, self.enums.get(self.peek().text)) {
            (Kind::Literal(value), _) => Expression::Literal(value.clone()),
            (Kind::Name, Some(&number)) => Expression::Literal(Value::Real(number.into())),
            (Kind::Name, None) => {
                let slot = self.slot(Access::Read)?;
                if self.assigning != Some(slot) {
                    self.heeded.push(slot);
                }
                Expression::Key(slot)
            }
            _ => return Err(self.unexpected("a value")),
        };
        self.next += 1;
        Ok(operand)
    }
}
