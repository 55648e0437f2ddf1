//! The functions and objects of CPython that are used.

#![allow(non_snake_case)]

use libloading::os::unix::Library;
use std::ffi::{c_char, c_int, c_long, c_void};
use std::sync::OnceLock;

/// A `PyObject *`.
pub type Raw = *mut c_void;

/// A `PyMethodDef` for the fast calling convention with keywords.
#[repr(C)]
pub struct MethodDef {
    pub name: *const c_char,
    pub call: unsafe extern "C" fn(Raw, *const Raw, isize, Raw) -> Raw,
    pub flags: c_int,
    pub doc: *const c_char,
}

macro_rules! api {
    ($($name:ident: $type:ty,)*) => {
        pub struct Api {
            $(pub $name: $type,)*
        }

        impl Api {
            /// Looks everything up in a library, which is then never closed. The error names what it lacks.
            pub fn find(library: Library) -> Result<Api, &'static str> {
                let api = Api {
                    // SAFETY: each has the type that CPython's stable ABI gives the symbol of this name.
                    $($name: *unsafe { library.get(stringify!($name)) }.map_err(|_| stringify!($name))?,)*
                };
                library.into_raw();
                Ok(api)
            }
        }
    };
}

api! {
    Py_IsInitialized: unsafe extern "C" fn() -> c_int,
    Py_InitializeEx: unsafe extern "C" fn(c_int),
    Py_SetProgramName: unsafe extern "C" fn(*const u32),
    PyEval_SaveThread: unsafe extern "C" fn() -> Raw,
    PyGILState_Ensure: unsafe extern "C" fn() -> c_int,
    PyGILState_Release: unsafe extern "C" fn(c_int),
    Py_IncRef: unsafe extern "C" fn(Raw),
    Py_DecRef: unsafe extern "C" fn(Raw),
    PyErr_Occurred: unsafe extern "C" fn() -> Raw,
    PyErr_Clear: unsafe extern "C" fn(),
    PyErr_Fetch: unsafe extern "C" fn(*mut Raw, *mut Raw, *mut Raw),
    PyErr_NormalizeException: unsafe extern "C" fn(*mut Raw, *mut Raw, *mut Raw),
    PyErr_SetObject: unsafe extern "C" fn(Raw, Raw),
    PyException_SetTraceback: unsafe extern "C" fn(Raw, Raw) -> c_int,
    PyImport_ImportModule: unsafe extern "C" fn(*const c_char) -> Raw,
    PyObject_GetAttr: unsafe extern "C" fn(Raw, Raw) -> Raw,
    PyObject_SetAttr: unsafe extern "C" fn(Raw, Raw, Raw) -> c_int,
    PyObject_CallFunctionObjArgs: unsafe extern "C" fn(Raw, ...) -> Raw,
    PyObject_IsTrue: unsafe extern "C" fn(Raw) -> c_int,
    PyObject_Type: unsafe extern "C" fn(Raw) -> Raw,
    PyIter_Send: unsafe extern "C" fn(Raw, Raw, *mut Raw) -> c_int,
    PySequence_Size: unsafe extern "C" fn(Raw) -> isize,
    PySequence_GetItem: unsafe extern "C" fn(Raw, isize) -> Raw,
    PyBool_FromLong: unsafe extern "C" fn(c_long) -> Raw,
    PyFloat_FromDouble: unsafe extern "C" fn(f64) -> Raw,
    PyFloat_AsDouble: unsafe extern "C" fn(Raw) -> f64,
    PyLong_FromLongLong: unsafe extern "C" fn(i64) -> Raw,
    PyLong_AsLongLong: unsafe extern "C" fn(Raw) -> i64,
    PyLong_FromUnsignedLongLong: unsafe extern "C" fn(u64) -> Raw,
    PyLong_AsUnsignedLongLongMask: unsafe extern "C" fn(Raw) -> u64,
    PyUnicode_FromStringAndSize: unsafe extern "C" fn(*const u8, isize) -> Raw,
    PyUnicode_AsUTF8AndSize: unsafe extern "C" fn(Raw, *mut isize) -> *const u8,
    PyUnicode_InternInPlace: unsafe extern "C" fn(*mut Raw),
    PyBytes_FromStringAndSize: unsafe extern "C" fn(*const u8, isize) -> Raw,
    PyBytes_AsStringAndSize: unsafe extern "C" fn(Raw, *mut *const u8, *mut isize) -> c_int,
    PyTuple_New: unsafe extern "C" fn(isize) -> Raw,
    PyTuple_SetItem: unsafe extern "C" fn(Raw, isize, Raw) -> c_int,
    PyList_New: unsafe extern "C" fn(isize) -> Raw,
    PyList_SetItem: unsafe extern "C" fn(Raw, isize, Raw) -> c_int,
    PyDescr_NewMethod: unsafe extern "C" fn(Raw, *const MethodDef) -> Raw,
    _Py_NoneStruct: Raw,
    PyBool_Type: Raw,
    PyLong_Type: Raw,
    PyUnicode_Type: Raw,
    PyExc_TypeError: *const Raw,
    PyExc_ValueError: *const Raw,
    PyExc_RuntimeError: *const Raw,
}

// SAFETY: it holds only the addresses of a library's symbols, which are the same on every thread.
unsafe impl Send for Api {}
// SAFETY: as above.
unsafe impl Sync for Api {}

pub static API: OnceLock<Api> = OnceLock::new();

/// The functions, once a [`Lock`](super::Lock) has been taken.
#[inline(always)]
pub fn api() -> &'static Api {
    API.get().expect("Python has been started")
}
