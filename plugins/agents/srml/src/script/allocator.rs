//! Counts large allocations as steps.
//!
//! The engine takes one step to copy a list or a text of any size, and asks whether to go on only
//! once in many steps. The memory that such work asks for is a measure of it that always repeats.

#![allow(unsafe_code)]

use super::api::Bridge;
use rquickjs::allocator::{Allocator, RustAllocator};
use std::{ptr::null_mut, rc::Rc};

/// A smaller block is free and never refused, so that the engine can still make its error.
const LARGE_BYTES: usize = 8192;
const BYTES_PER_STEP: usize = 128;

pub struct Metered(pub Rc<Bridge>);

impl Metered {
    fn affords(&self, bytes: usize) -> bool {
        bytes < LARGE_BYTES || !self.0.running.get() || self.0.spend((bytes / BYTES_PER_STEP) as u64)
    }
}

// SAFETY: every block is `RustAllocator`'s, and a refusal is a null pointer, as the trait allows.
unsafe impl Allocator for Metered {
    fn alloc(&mut self, size: usize) -> *mut u8 {
        if self.affords(size) { RustAllocator.alloc(size) } else { null_mut() }
    }

    fn calloc(&mut self, count: usize, size: usize) -> *mut u8 {
        if self.affords(count.saturating_mul(size)) { RustAllocator.calloc(count, size) } else { null_mut() }
    }

    unsafe fn dealloc(&mut self, block: *mut u8) {
        // SAFETY: the caller had the block from this allocator.
        unsafe { RustAllocator.dealloc(block) }
    }

    unsafe fn realloc(&mut self, block: *mut u8, size: usize) -> *mut u8 {
        if block.is_null() {
            return self.alloc(size);
        }
        // SAFETY: the caller had the block from this allocator, and keeps it after a refusal.
        unsafe {
            let growth = size.saturating_sub(RustAllocator::usable_size(block));
            if self.affords(growth) { RustAllocator.realloc(block, size) } else { null_mut() }
        }
    }

    unsafe fn usable_size(block: *mut u8) -> usize {
        // SAFETY: the caller had the block from this allocator.
        unsafe { RustAllocator::usable_size(block) }
    }
}
