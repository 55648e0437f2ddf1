//! References to Python's objects.

use super::api::{Raw, api};
use std::ffi::{CStr, c_void};
use std::ptr::{NonNull, null, null_mut};

/// Says that Python's error indicator is set.
pub struct Raised(());

pub type Done<T = Obj> = Result<T, Raised>;

/// A reference that is owned.
#[repr(transparent)]
#[derive(PartialEq)]
pub struct Obj(NonNull<c_void>);

/// What a coroutine did when it was resumed.
pub enum Sent {
    Yielded(Obj),
    Returned,
}

/// Calls CPython.
macro_rules! python {
    ($name:ident($($argument:expr),*)) => {
        // SAFETY: the thread has the lock, as the module says. Each pointer is to a live object or to a place that
        // outlives the call, and the function checks the types of the objects.
        unsafe { (api().$name)($($argument),*) }
    };
}

impl Raised {
    fn of_class(class: *const Raw, text: &str) -> Raised {
        if let Ok(text) = Obj::text(text) {
            python!(PyErr_SetObject(*class, text.raw()));
        }
        Raised(())
    }

    #[cold]
    pub fn type_error(text: &str) -> Raised {
        Raised::of_class(api().PyExc_TypeError, text)
    }

    #[cold]
    pub fn value_error(text: &str) -> Raised {
        Raised::of_class(api().PyExc_ValueError, text)
    }

    #[cold]
    pub fn runtime_error(text: &str) -> Raised {
        Raised::of_class(api().PyExc_RuntimeError, text)
    }

    /// Raises an exception that was [caught](Self::catch).
    pub fn again(exception: &Obj) -> Raised {
        if let Ok(class) = exception.class() {
            python!(PyErr_SetObject(class.raw(), exception.raw()));
        }
        Raised(())
    }

    /// Takes the exception, with its traceback.
    #[cold]
    pub fn catch(self) -> Obj {
        let [mut class, mut value, mut traceback] = [null_mut(); 3];
        python!(PyErr_Fetch(&raw mut class, &raw mut value, &raw mut traceback));
        python!(PyErr_NormalizeException(&raw mut class, &raw mut value, &raw mut traceback));
        let [_class, value, traceback] = [class, value, traceback].map(|it| Obj::new(it).ok());
        if let Some((value, traceback)) = value.as_ref().zip(traceback) {
            python!(PyException_SetTraceback(value.raw(), traceback.raw()));
        }
        value.unwrap_or_else(Obj::none)
    }

    pub fn forget(self) {
        python!(PyErr_Clear());
    }

    /// Gives a value, unless it is one that can stand for an error and does.
    #[inline(always)]
    fn unless<T>(is_suspect: bool, value: T) -> Done<T> {
        if is_suspect && !python!(PyErr_Occurred()).is_null() { Err(Raised(())) } else { Ok(value) }
    }
}

/// Making objects.
impl Obj {
    /// Takes over a new reference, or the error that null stands for.
    #[inline(always)]
    pub(super) fn new(raw: Raw) -> Done {
        NonNull::new(raw).map(Obj).ok_or(Raised(()))
    }

    #[inline(always)]
    pub(super) fn raw(&self) -> Raw {
        self.0.as_ptr()
    }

    #[inline(always)]
    pub(super) fn into_raw(self) -> Raw {
        std::mem::ManuallyDrop::new(self).raw()
    }

    #[inline(always)]
    pub fn none() -> Obj {
        python!(Py_IncRef(api()._Py_NoneStruct));
        Obj(NonNull::new(api()._Py_NoneStruct).expect("a symbol has an address"))
    }

    pub fn import(module: &CStr) -> Done {
        Obj::new(python!(PyImport_ImportModule(module.as_ptr())))
    }

    #[inline(always)]
    pub fn boolean(value: bool) -> Done {
        Obj::new(python!(PyBool_FromLong(value.into())))
    }

    #[inline(always)]
    pub fn float(value: f64) -> Done {
        Obj::new(python!(PyFloat_FromDouble(value)))
    }

    #[inline(always)]
    pub fn integer(value: i64) -> Done {
        Obj::new(python!(PyLong_FromLongLong(value)))
    }

    #[inline(always)]
    pub fn unsigned(value: u64) -> Done {
        Obj::new(python!(PyLong_FromUnsignedLongLong(value)))
    }

    pub fn text(text: &str) -> Done {
        Obj::new(python!(PyUnicode_FromStringAndSize(text.as_ptr(), text.len() as isize)))
    }

    /// Text that is quick to use as the name of an attribute.
    pub fn interned(text: &str) -> Done {
        let mut raw = Obj::text(text)?.into_raw();
        python!(PyUnicode_InternInPlace(&raw mut raw));
        Obj::new(raw)
    }

    pub fn bytes(bytes: &[u8]) -> Done {
        Obj::new(python!(PyBytes_FromStringAndSize(bytes.as_ptr(), bytes.len() as isize)))
    }

    #[inline]
    pub fn tuple<const N: usize>(items: [Obj; N]) -> Done {
        let tuple = Obj::new(python!(PyTuple_New(N as isize)))?;
        for (item, place) in items.into_iter().zip(0..) {
            python!(PyTuple_SetItem(tuple.raw(), place, item.into_raw()));
        }
        Ok(tuple)
    }

    pub fn list(items: impl IntoIterator<Item = Done>) -> Done {
        let items = items.into_iter().collect::<Done<Vec<_>>>()?;
        let list = Obj::new(python!(PyList_New(items.len() as isize)))?;
        for (item, place) in items.into_iter().zip(0..) {
            python!(PyList_SetItem(list.raw(), place, item.into_raw()));
        }
        Ok(list)
    }
}

/// Reading objects.
impl Obj {
    /// A number that no other living object has.
    #[inline(always)]
    pub fn address(&self) -> usize {
        self.0.addr().get()
    }

    #[inline(always)]
    pub fn is_none(&self) -> bool {
        self.raw() == api()._Py_NoneStruct
    }

    fn class(&self) -> Done {
        Obj::new(python!(PyObject_Type(self.raw())))
    }

    fn is_exactly(&self, class: Raw) -> bool {
        self.class().is_ok_and(|own| own.raw() == class)
    }

    pub fn is_boolean(&self) -> bool {
        self.is_exactly(api().PyBool_Type)
    }

    pub fn is_integer(&self) -> bool {
        self.is_exactly(api().PyLong_Type)
    }

    pub fn is_text(&self) -> bool {
        self.is_exactly(api().PyUnicode_Type)
    }

    #[inline(always)]
    pub fn is_true(&self) -> Done<bool> {
        let truth = python!(PyObject_IsTrue(self.raw()));
        Raised::unless(truth < 0, truth > 0)
    }

    #[inline(always)]
    pub fn as_float(&self) -> Done<f64> {
        let value = python!(PyFloat_AsDouble(self.raw()));
        Raised::unless(value == -1.0, value)
    }

    #[inline(always)]
    pub fn as_integer(&self) -> Done<i64> {
        let value = python!(PyLong_AsLongLong(self.raw()));
        Raised::unless(value == -1, value)
    }

    #[inline(always)]
    pub fn as_bits(&self) -> Done<u64> {
        let value = python!(PyLong_AsUnsignedLongLongMask(self.raw()));
        Raised::unless(value == u64::MAX, value)
    }

    pub fn as_text(&self) -> Done<&str> {
        let mut length = 0;
        let start = python!(PyUnicode_AsUTF8AndSize(self.raw(), &raw mut length));
        Raised::unless(start.is_null(), ())?;
        // SAFETY: the object keeps these bytes, which are UTF-8, unchanged for as long as it lives.
        Ok(unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(start, length as usize)) })
    }

    pub fn as_bytes(&self) -> Done<&[u8]> {
        let (mut start, mut length) = (null(), 0);
        Raised::unless(
            python!(PyBytes_AsStringAndSize(self.raw(), &raw mut start, &raw mut length)) < 0,
            (),
        )?;
        // SAFETY: a `bytes` never changes, and keeps its contents for as long as it lives.
        Ok(unsafe { std::slice::from_raw_parts(start, length as usize) })
    }

    #[inline]
    pub fn len(&self) -> Done<usize> {
        let length = python!(PySequence_Size(self.raw()));
        Raised::unless(length < 0, length as usize)
    }

    #[inline]
    pub fn item(&self, place: usize) -> Done {
        Obj::new(python!(PySequence_GetItem(self.raw(), place as isize)))
    }

    /// The items of a sequence.
    pub fn items(&self) -> Done<Vec<Obj>> {
        (0..self.len()?).map(|place| self.item(place)).collect()
    }

    #[inline(always)]
    pub fn get(&self, name: &Obj) -> Done {
        Obj::new(python!(PyObject_GetAttr(self.raw(), name.raw())))
    }

    pub fn attribute(&self, name: &str) -> Done {
        self.get(&Obj::interned(name)?)
    }
}

/// Using objects.
impl Obj {
    #[inline(always)]
    pub fn set(&self, name: &Obj, value: &Obj) -> Done<()> {
        Raised::unless(python!(PyObject_SetAttr(self.raw(), name.raw(), value.raw())) < 0, ())
    }

    #[inline(always)]
    pub fn call<const N: usize>(&self, arguments: [&Obj; N]) -> Done {
        const { assert!(N < 6, "the list ends with a null") };
        let [a, b, c, d, e, f]: [Raw; 6] =
            std::array::from_fn(|it| arguments.get(it).map_or(null_mut(), |it| it.raw()));
        Obj::new(python!(PyObject_CallFunctionObjArgs(self.raw(), a, b, c, d, e, f)))
    }

    pub fn call_method<const N: usize>(&self, name: &str, arguments: [&Obj; N]) -> Done {
        self.attribute(name)?.call(arguments)
    }

    /// Resumes a coroutine.
    #[inline(always)]
    pub fn send(&self, value: &Obj) -> Done<Sent> {
        let mut result = null_mut();
        let has_yielded = python!(PyIter_Send(self.raw(), value.raw(), &raw mut result)) == 1;
        Obj::new(result).map(|result| if has_yielded { Sent::Yielded(result) } else { Sent::Returned })
    }
}

impl Clone for Obj {
    #[inline(always)]
    fn clone(&self) -> Obj {
        python!(Py_IncRef(self.raw()));
        Obj(self.0)
    }
}

impl Drop for Obj {
    #[inline(always)]
    fn drop(&mut self) {
        python!(Py_DecRef(self.raw()));
    }
}
