//! Hints that start to fetch memory before it is needed. They change no result.
//!
//! A large network does not fit the processor's cache, and a miss costs as much as decoding a TLV.

const LINE: usize = 64;
const NEAREST_CACHE: i32 = 0;

#[inline]
pub fn for_reading<T: ?Sized>(value: &T) {
    lines(value).for_each(branches::prefetch_read_data::<u8, NEAREST_CACHE>);
}

/// Also takes the memory over from the core that wrote it last.
#[inline]
pub fn for_writing<T: ?Sized>(value: &T) {
    lines(value).for_each(branches::prefetch_write_data::<u8, NEAREST_CACHE>);
}

/// For a value whose size cannot be told without reading it.
#[inline]
pub fn at<T>(address: *const T) {
    for line in 0..2 {
        branches::prefetch_read_data::<u8, NEAREST_CACHE>(
            address.cast::<u8>().wrapping_add(line * LINE),
        );
    }
}

/// Gives `items` in order. Some way ahead, `far` hints at what an item points to; closer, `near`
/// may read that, and hints at what it points to in turn.
pub fn ahead<T>(items: &[T], far: impl Fn(&T), near: impl Fn(&T)) -> impl Iterator<Item = &T> {
    const NEAR: usize = 6;
    items.iter().enumerate().map(move |(position, item)| {
        items.get(position + 2 * NEAR).inspect(|item| far(item));
        items.get(position + NEAR).inspect(|item| near(item));
        item
    })
}

/// An address in each of the first few cache lines of `value`.
#[inline]
fn lines<T: ?Sized>(value: &T) -> impl Iterator<Item = *const u8> {
    let start: *const u8 = std::ptr::from_ref(value).cast();
    let last: usize = size_of_val(value).clamp(1, 4 * LINE) - 1;
    (0..last.div_ceil(LINE) + 1).map(move |line| start.wrapping_add((line * LINE).min(last)))
}
