//! Asking for a further table by its name and version.

#![allow(unsafe_code)]

use super::Name;
use abi_stable::StableAbi;
use std::marker::PhantomData;
use std::ptr;

/// Room for the largest table.
type Room = [*mut (); 4];

/// A table that a plugin can ask for, and that borrows the host for `'a`.
///
/// # Safety
/// No other type may ever have the same name and version, and the type's layout may never change.
pub unsafe trait Table<'a>: StableAbi {
    /// What it is asked for by.
    const NAME: Name;
    /// A table that has to change gets a new version, and the host may serve both.
    const VERSION: u32;
}

/// A plugin's request for a table.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, PartialEq, Eq)]
pub struct Request {
    name: u64,
    version: u32,
}

/// A table, or none if the host does not know the one asked for. The plugin then does without.
#[repr(C)]
#[derive(StableAbi)]
pub struct Answer<'a> {
    /// The request that this is the answer to.
    to: Request,
    table: Room,
    borrow: PhantomData<&'a ()>,
}

impl Request {
    /// The request for a `T`.
    #[inline(always)]
    pub const fn of<'a, T: Table<'a>>() -> Request {
        Request { name: T::NAME.key(), version: T::VERSION }
    }

    /// Gives the `T` that `host` answers a request for one with.
    #[inline(always)]
    pub(crate) fn ask<'a, T: Table<'a>>(host: impl FnOnce(Request) -> Answer<'a>) -> Option<T> {
        let answer = host(Request::of::<T>());
        // SAFETY: `Answer::new` has written the one type that has this name and version.
        (answer.to == Request::of::<T>()).then(|| unsafe { ptr::read(answer.table.as_ptr().cast()) })
    }
}

impl<'a> Answer<'a> {
    /// No table.
    pub const NONE: Answer<'a> =
        Answer { to: Request { name: 0, version: 0 }, table: [ptr::null_mut(); 4], borrow: PhantomData };

    /// Hands out a table.
    #[inline(always)]
    pub fn new<T: Table<'a>>(table: T) -> Answer<'a> {
        const { assert!(size_of::<T>() <= size_of::<Room>() && align_of::<T>() <= align_of::<Room>()) };
        let mut answer = Answer { to: Request::of::<T>(), ..Answer::NONE };
        // SAFETY: the assertion above shows that there is room, and that it is aligned.
        unsafe { ptr::write(answer.table.as_mut_ptr().cast(), table) };
        answer
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[repr(C)]
    #[derive(StableAbi, Debug, PartialEq)]
    struct Sample<const VERSION: u32>(u64);

    // SAFETY: each version is a type of its own, and no other table has this name.
    unsafe impl<const VERSION: u32> Table<'_> for Sample<VERSION> {
        const NAME: Name = Name::new("sample");
        const VERSION: u32 = VERSION;
    }

    #[test]
    fn only_the_version_asked_for_is_an_answer() {
        let host = |_| Answer::new(Sample::<2>(20));
        assert_eq!(Request::ask(host), Some(Sample::<2>(20)));
        assert_eq!(Request::ask::<Sample<1>>(host), None);
        assert_eq!(Request::ask::<Sample<2>>(|_| Answer::NONE), None);
    }
}
