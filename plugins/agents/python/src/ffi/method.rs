//! Methods of Python classes that are written in Rust.

use super::api::{MethodDef, Raw, api};
use super::{Done, Obj, Raised};
use std::ffi::CString;
use std::panic::catch_unwind;
use std::ptr::null_mut;
use std::sync::OnceLock;

/// `METH_FASTCALL | METH_KEYWORDS`.
const FAST_WITH_KEYWORDS: i32 = 0x82;
/// The most parameters that a method has, besides `self`.
const MOST: usize = 8;

pub trait Method {
    const NAME: &str;
    /// How many parameters it has, besides `self`.
    const ARITY: usize;

    fn signature() -> &'static OnceLock<Signature>;

    /// It gets every argument, in order.
    fn call(receiver: &Obj, arguments: &[Obj]) -> Done;
}

/// What a method has from the Python function that it replaces.
pub struct Signature {
    names: Vec<String>,
    /// Those of the last parameters.
    defaults: Vec<Obj>,
    descriptor: Obj,
}

// SAFETY: it lives in a static and so is never dropped, and is read only by the thread that has the lock.
unsafe impl Send for Signature {}
// SAFETY: as above.
unsafe impl Sync for Signature {}

impl Signature {
    /// Puts the arguments of a call in order, with the defaults.
    fn arrange(&self, method: &str, given: &[Obj], keywords: &[Obj]) -> Done<[Raw; MOST]> {
        let refuse = |cause: String| Err(Raised::type_error(&format!("{method}() {cause}")));
        let (by_place, by_name) = given.split_at(given.len() - keywords.len());
        if by_place.len() > self.names.len() {
            return refuse(format!(
                "takes ({}), and was given {} arguments",
                self.names.join(", "),
                by_place.len()
            ));
        }
        let mut all: [Raw; MOST] =
            std::array::from_fn(|place| by_place.get(place).map_or(null_mut(), Obj::raw));
        for (keyword, value) in keywords.iter().zip(by_name) {
            let keyword = keyword.as_text()?;
            match self.names.iter().position(|name| name == keyword) {
                Some(place) if all[place].is_null() => all[place] = value.raw(),
                Some(_) => return refuse(format!("was given '{keyword}' twice")),
                None => return refuse(format!("takes ({}), and no '{keyword}'", self.names.join(", "))),
            }
        }
        for (place, name) in self.names.iter().enumerate() {
            if all[place].is_null() {
                match (place + self.defaults.len()).checked_sub(self.names.len()) {
                    Some(default) => all[place] = self.defaults[default].raw(),
                    None => return refuse(format!("lacks its argument '{name}'")),
                }
            }
        }
        Ok(all)
    }
}

/// Lends references, which are never dropped through the slice.
///
/// # Safety
/// Each of them must be to a live object for as long as the slice is used.
#[inline(always)]
unsafe fn lent<'a>(start: *const Raw, count: usize) -> &'a [Obj] {
    // SAFETY: an `Obj` is a pointer that is not null, and the caller vouches for the rest.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start.cast(), count) } }
}

unsafe extern "C" fn entered<M: Method>(
    receiver: Raw,
    start: *const Raw,
    count: isize,
    keywords: Raw,
) -> Raw {
    let call = || {
        // SAFETY: CPython passes a live `self`; `count` live arguments, and then one for each name; and null or a
        // tuple of the names. What `arrange` gives is among those, or is a default, which lasts for ever.
        unsafe {
            let receiver = &lent(&raw const receiver, 1)[0];
            if keywords.is_null() && count as usize == M::ARITY {
                return M::call(receiver, lent(start, M::ARITY));
            }
            let keywords =
                if keywords.is_null() { Vec::new() } else { lent(&raw const keywords, 1)[0].items()? };
            let signature = M::signature().get().expect("it was installed");
            let all = signature.arrange(M::NAME, lent(start, count as usize + keywords.len()), &keywords)?;
            M::call(receiver, lent(all.as_ptr(), M::ARITY))
        }
    };
    let outcome = catch_unwind(call).unwrap_or_else(|_| Err(Raised::runtime_error("sosim has panicked")));
    outcome.map_or(null_mut(), Obj::into_raw)
}

/// Puts a method in the place of its stub. `stub` gives, for a name, the class, the documentation, the names of the
/// parameters and the defaults.
pub fn install<M: Method>(stub: &Obj) -> Done<()> {
    const { assert!(M::ARITY <= MOST) };
    let name = Obj::interned(M::NAME)?;
    let facts = stub.call([&name])?;
    let class = facts.item(0)?;
    if M::signature().get().is_none() {
        let names = facts
            .item(2)?
            .items()?
            .iter()
            .map(|it| it.as_text().map(String::from))
            .collect::<Done<Vec<_>>>()?;
        if names.len() != M::ARITY {
            return Err(Raised::runtime_error(&format!(
                "the package and the plugin differ on {}()",
                M::NAME
            )));
        }
        let lasting = |text: &str| CString::new(text).unwrap_or_default().into_raw().cast_const();
        let (name, doc) = (lasting(M::NAME), lasting(facts.item(1)?.as_text()?));
        let definition =
            Box::leak(Box::new(MethodDef { name, call: entered::<M>, flags: FAST_WITH_KEYWORDS, doc }));
        // SAFETY: the package gives a class, and the definition lasts for ever.
        let descriptor = Obj::new(unsafe { (api().PyDescr_NewMethod)(class.raw(), definition) })?;
        let _ = M::signature().set(Signature { names, defaults: facts.item(3)?.items()?, descriptor });
    }
    class.set(&name, &M::signature().get().expect("it was just set").descriptor)
}
