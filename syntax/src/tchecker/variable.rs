//! Variables, and their places in a packed discrete state.
//!
//! A state is each integer, in the order of the file, and then the location of each process,
//! counted within the process. A value is stored little-endian as its distance from the least
//! value of its range, in the fewest bytes that hold the whole range.

/// A bounded number in a state, or the first of an array of them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Field {
    offset: usize,
    width: usize,
    pub min: i64,
    pub max: i64,
}

impl Field {
    /// Makes room for `count` numbers at the end of a state of `size` bytes.
    pub fn append(size: &mut usize, count: usize, min: i64, max: i64) -> Field {
        let bits = u64::BITS - max.abs_diff(min).leading_zeros();
        let field = Field { offset: *size, width: bits.div_ceil(8).max(1) as usize, min, max };
        *size += count * field.width;
        field
    }

    /// The distance of element `index` from `min`.
    #[inline]
    pub fn raw(&self, state: &[u8], index: usize) -> u64 {
        if self.width == 1 {
            return state[self.offset + index].into();
        }
        let bytes = &state[self.offset + index * self.width..][..self.width];
        bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    #[inline]
    pub fn get(&self, state: &[u8], index: usize) -> i64 {
        self.min.wrapping_add_unsigned(self.raw(state, index))
    }

    /// Stores a value that is in range.
    #[inline]
    pub fn set(&self, state: &mut [u8], index: usize, value: i64) {
        let raw = value.abs_diff(self.min);
        for (i, byte) in
            state[self.offset + index * self.width..][..self.width].iter_mut().enumerate()
        {
            *byte = (raw >> (8 * i)) as u8;
        }
    }

    /// Whether the first `count` elements are in range.
    #[inline]
    pub fn is_valid(&self, state: &[u8], count: usize) -> bool {
        (0..count).all(|index| self.raw(state, index) <= self.max.abs_diff(self.min))
    }
}

/// Where the elements of a variable are.
#[derive(Clone, Copy, Debug)]
pub(super) enum Storage {
    /// In the state.
    Integer(Field),
    /// Among the locals of a statement, from this index on.
    Local(usize),
    /// Among the clocks, from this index on.
    Clock(usize),
}

/// An array. A plain variable has size 1.
#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: String,
    pub size: usize,
    pub storage: Storage,
}

impl Variable {
    /// The name of one element.
    pub fn element(&self, index: usize) -> String {
        if self.size == 1 { self.name.clone() } else { format!("{}[{index}]", self.name) }
    }
}
