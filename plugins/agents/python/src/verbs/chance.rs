//! The draws of `self.random`, from the stream of the acting agent's population.

use crate::ffi::Raised;

verbs! {
    ANYONE;
    random[me]() => me.random().unit();
    _bits[me]() => me.random().bits();
    uniform[me](a: f64, b: f64) => me.random().uniform(a, b);
    normal[me](mean: f64, deviation: f64) => me.random().normal(mean, deviation);
    exponential[me](rate: f64) => match rate >= 0.0 {
        true => Ok(me.random().exponential(rate)),
        false => Err(Raised::value_error(&format!("a rate must be zero or more, and this one is {rate}"))),
    };
    below[me](count: usize) => match count {
        0 => Err(Raised::value_error("there is no whole number from 0 and below 0")),
        _ => Ok(me.random().below(count)),
    };
}
