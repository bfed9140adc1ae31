//! Shorthands for tables of code points.

/// Declares the types of one registry: a constant for each that is read, and names for all.
macro_rules! registry {
    ($($constant:ident = $code:literal $name:literal,)* ; $($other:literal $other_name:literal,)*) => {
        $(pub const $constant: u16 = $code;)*
        pub const NAMES: $crate::wire::Names = &[$(($code, $name),)* $(($other, $other_name),)*];
    };
}
pub(super) use registry;

/// Declares the bits of one flags octet: a constant for each that is read, and letters for all.
macro_rules! flag_bits {
    ($module:ident: $($constant:ident = $mask:literal $letter:literal),* ; $($other:literal $other_letter:literal),*) => {
        pub mod $module {
            $(pub const $constant: u8 = $mask;)*
            pub const LETTERS: &[(u8, &str)] = &[$(($mask, $letter),)* $(($other, $other_letter),)*];
        }
    };
}
pub(super) use flag_bits;
