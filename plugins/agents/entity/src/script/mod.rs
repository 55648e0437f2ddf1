//! The script language of BehaviorTree.CPP. A script is parsed once, with each key as a slot.

mod evaluate;
mod parse;
mod tokens;
mod value;

pub use value::{EPSILON, Value};

use std::collections::BTreeMap;

/// Names that stand for whole numbers.
pub type Enums = BTreeMap<String, i32>;

/// What a script does with a name.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    /// `:=`
    Create,
    /// `=`
    Replace,
    /// `+=` and the like.
    Update,
}

/// Gives the slot of a key.
pub type Slots<'a> = &'a mut dyn FnMut(&str, Access) -> Result<usize, String>;

/// Why a script does not parse.
pub struct Fault {
    /// In bytes from the start of the script.
    pub offset: usize,
    pub cause: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Add,
    Subtract,
    Join,
    Multiply,
    Divide,
}

#[derive(Clone, Copy)]
enum Relation {
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
}

#[derive(Clone, Copy)]
enum Prefix {
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, PartialEq)]
enum Assignment {
    Create,
    Replace,
    Update(Operator),
}

enum Expression {
    Literal(Value),
    Key(usize),
    Prefixed(Prefix, Box<Expression>),
    /// Operators of one rank, applied from the left. A list keeps a long sum from nesting deeply.
    Operations(Box<Expression>, Vec<(Operator, Expression)>),
    /// `a < b < c` holds if each neighbouring pair does.
    Comparisons(Box<Expression>, Vec<(Relation, Expression)>),
    /// A condition, and the values for true and for false.
    Choice(Box<[Expression; 3]>),
    Assign(usize, Assignment, Box<Expression>),
}

pub struct Script {
    /// The text on one line, to show.
    pub code: String,
    /// The slots that it names, each once.
    pub keys: Vec<usize>,
    /// The slots that it reads other than to give them their own next value.
    heeded: Vec<usize>,
    /// There is at least one, and the last gives the script's value.
    statements: Vec<Expression>,
}
