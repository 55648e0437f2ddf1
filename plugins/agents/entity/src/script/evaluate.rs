//! Runs a script on a blackboard.

use super::{Assignment, Expression, Operator, Script, Value};
use crate::board::Board;
use crate::tree::Tree;
use sosim_api::component::Datum;

impl Script {
    /// Runs the statements, and gives the value of the last.
    pub fn run(&self, board: &mut Board, tree: &Tree) -> Result<Value, String> {
        self.heeded.iter().for_each(|&slot| board.heed(slot));
        let mut evaluator = Evaluator { board, tree };
        self.statements.iter().try_fold(Value::of(true), |_, statement| evaluator.evaluate(statement))
    }
}

struct Evaluator<'a> {
    board: &'a mut Board,
    tree: &'a Tree,
}

impl Evaluator<'_> {
    fn evaluate(&mut self, expression: &Expression) -> Result<Value, String> {
        match expression {
            Expression::Literal(value) => Ok(value.clone()),
            Expression::Key(slot) => self.read(*slot),
            Expression::Prefixed(prefix, operand) => prefix.apply(&self.evaluate(operand)?),
            // Both sides of && and || are evaluated, whatever the first gives.
            Expression::Operations(first, rest) => {
                let first = self.evaluate(first)?;
                rest.iter()
                    .try_fold(first, |left, (operator, right)| operator.apply(&left, &self.evaluate(right)?))
            }
            Expression::Comparisons(first, rest) => {
                let mut left = self.evaluate(first)?;
                for (relation, right) in rest {
                    let right = self.evaluate(right)?;
                    if !relation.holds(&left, &right, &self.tree.enums)? {
                        return Ok(Value::of(false));
                    }
                    left = right;
                }
                Ok(Value::of(true))
            }
            Expression::Choice(parts) => {
                let [condition, if_true, if_false] = &**parts;
                let holds = self.evaluate(condition)?.as_number(&self.tree.enums)? != 0.0;
                self.evaluate(if holds { if_true } else { if_false })
            }
            Expression::Assign(slot, assignment, value) => {
                let value = self.evaluate(value)?;
                self.assign(*slot, *assignment, value)?;
                self.read(*slot)
            }
        }
    }

    fn read(&self, slot: usize) -> Result<Value, String> {
        match self.board.slot(slot) {
            Some(Datum::Number(number)) if self.board.is_whole(slot) => Ok(Value::Whole(*number)),
            Some(Datum::Number(number)) => Ok(Value::Real(*number)),
            Some(Datum::Boolean(boolean)) => Ok(Value::Whole((*boolean).into())),
            Some(Datum::Agent(agent)) => Ok(Value::Agent(*agent)),
            Some(text) => Ok(Value::Text(text.to_string())),
            None => Err(format!("{} has no value", self.tree.keys[slot].name)),
        }
    }

    fn assign(&mut self, slot: usize, assignment: Assignment, value: Value) -> Result<(), String> {
        let key = &self.tree.keys[slot];
        let (name, empty) = (&key.name, self.board.slot(slot).is_none());
        let value = match assignment {
            Assignment::Replace if empty && !key.at_a_port => {
                return Err(format!("{name} has no value yet, so it needs := in place of ="));
            }
            Assignment::Update(operator) => self.updated(slot, operator, &value)?,
            // A key such as `color` may only have borrowed its value from a parameter of that name.
            _ if self.board.writes(slot) == 0 => value,
            _ => self.fitted(slot, value)?,
        };
        let is_flag = matches!(self.board.slot(slot), Some(Datum::Boolean(_)));
        let whole = matches!(value, Value::Whole(_));
        let datum = match value {
            Value::Whole(number) if is_flag && (number == 0.0 || number == 1.0) => {
                Datum::Boolean(number == 1.0)
            }
            Value::Whole(number) | Value::Real(number) => Datum::Number(number),
            Value::Text(text) => Datum::Text(text),
            Value::Agent(agent) => Datum::Agent(agent),
        };
        self.board.write(slot, datum, whole);
        Ok(())
    }

    fn updated(&self, slot: usize, operator: Operator, operand: &Value) -> Result<Value, String> {
        self.fitted(slot, operator.apply(&self.read(slot)?, operand)?)
    }

    /// A value in the type that a key already has.
    fn fitted(&self, slot: usize, value: Value) -> Result<Value, String> {
        let name = &self.tree.keys[slot].name;
        match (self.read(slot)?, value) {
            (Value::Whole(_), Value::Whole(number) | Value::Real(number)) => match number.fract() == 0.0 {
                true => Ok(Value::Whole(number)),
                false => Err(format!(
                    "{name} holds whole numbers, so it cannot take {number}; start it with a point, as in 0.0"
                )),
            },
            (Value::Text(_), text @ Value::Text(_)) => Ok(text),
            (Value::Agent(_), agent @ Value::Agent(_)) => Ok(agent),
            (held, value) => match (held.number(), value.as_number(&self.tree.enums)) {
                (Some(_), Ok(number)) => Ok(Value::Real(number)),
                _ => Err(format!("{name} holds {held}, so it cannot take {value}")),
            },
        }
    }
}
