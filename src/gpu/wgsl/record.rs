//! Layouts and tags that are written once, in Rust, and generated for WGSL.
//!
//! A record's fields are packed into 32-bit lanes with no padding but at the end. The shader reads
//! them through a generated loader, so the two sides cannot disagree.

use glam::{Affine3A, UVec2, UVec3, UVec4, Vec2, Vec3, Vec4};
use smallvec::SmallVec;

use crate::gpu::pack::heap::Word;

/// Generates some WGSL declarations. [`record!`], [`tags!`] and [`constants!`] register one each.
pub struct Declarations(pub fn() -> String);

inventory::collect!(Declarations);

/// A type that a record may hold.
pub trait Field {
    const WGSL: &str;
    const LANES: usize;
    /// Whether the lanes are floats.
    const FLOAT: bool;

    /// Fills its [`Self::LANES`] lanes.
    fn write(&self, lanes: &mut [u32]);

    fn read(lanes: &[u32]) -> Self;
}

macro_rules! fields {
    ($($rust:ty => $wgsl:literal, $lanes:literal, $float:literal;)*) => {$(
        impl Field for $rust {
            const WGSL: &str = $wgsl;
            const LANES: usize = $lanes;
            const FLOAT: bool = $float;

            fn write(&self, lanes: &mut [u32]) {
                lanes.copy_from_slice(bytemuck::cast_slice(std::slice::from_ref(self)));
            }

            fn read(lanes: &[u32]) -> Self {
                bytemuck::pod_read_unaligned(bytemuck::cast_slice(lanes))
            }
        }
    )*};
}

fields! {
    u32 => "u32", 1, false;
    i32 => "i32", 1, false;
    UVec2 => "vec2u", 2, false;
    UVec3 => "vec3u", 3, false;
    UVec4 => "vec4u", 4, false;
    f32 => "f32", 1, true;
    Vec2 => "vec2f", 2, true;
    Vec3 => "vec3f", 3, true;
    Vec4 => "vec4f", 4, true;
}

impl Field for bool {
    const WGSL: &str = "bool";
    const LANES: usize = 1;
    const FLOAT: bool = false;

    fn write(&self, lanes: &mut [u32]) {
        lanes[0] = u32::from(*self);
    }

    fn read(lanes: &[u32]) -> Self {
        lanes[0] != 0
    }
}

/// Three columns and the translation: `m * vec4f(point, 1.0)` transforms a point.
impl Field for Affine3A {
    const WGSL: &str = "mat4x3f";
    const LANES: usize = 12;
    const FLOAT: bool = true;

    fn write(&self, lanes: &mut [u32]) {
        lanes.copy_from_slice(&self.to_cols_array().map(f32::to_bits));
    }

    fn read(lanes: &[u32]) -> Self {
        Self::from_cols_slice(bytemuck::cast_slice(lanes))
    }
}

/// A field's name, then its type's name, its lane count and whether those are floats.
pub type FieldLayout = (&'static str, &'static str, usize, bool);

/// A struct that [`record!`] declared.
pub trait Record {
    /// Its size in heap words.
    const WORDS: u32;
    const NAME: &str;
    const FIELDS: &[FieldLayout];

    fn write(&self, lanes: &mut [u32]);

    fn read(lanes: &[u32]) -> Self;

    fn words(&self) -> SmallVec<[Word; 8]> {
        let mut words = smallvec::smallvec![[0; 4]; Self::WORDS as usize];
        self.write(<[Word]>::as_flattened_mut(&mut words));
        words
    }
}

/// Declares a struct, and for WGSL the same struct, `fn load_<name>(at: u32)` and `<NAME>_WORDS`.
/// `load_hot_<name>` reads it through `heap_hot`. `fetch_<name>` is for an address that the lanes
/// of a packet are likely, but not known, to share.
macro_rules! record {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident {
        $($(#[$field_doc:meta])* $field:ident: $type:ty,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        $visibility struct $name {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        const _: () = {
            use $crate::gpu::wgsl::record::{Declarations, Field, FieldLayout, Record, declare_record};

            impl Record for $name {
                const WORDS: u32 = (0 $(+ <$type>::LANES)*).div_ceil(4) as u32;
                const NAME: &str = stringify!($name);
                const FIELDS: &[FieldLayout] =
                    &[$((stringify!($field), <$type>::WGSL, <$type>::LANES, <$type>::FLOAT)),*];

                fn write(&self, lanes: &mut [u32]) {
                    $(
                        let (own, lanes) = lanes.split_at_mut(<$type>::LANES);
                        Field::write(&self.$field, own);
                    )*
                    lanes.fill(0);
                }

                fn read(mut lanes: &[u32]) -> Self {
                    Self { $($field: Field::read(lanes.split_off(..<$type>::LANES).unwrap_or_default()),)* }
                }
            }

            inventory::submit!(Declarations(|| declare_record($name::NAME, $name::FIELDS)));
        };
    };
}
pub(crate) use record;

/// Gives WGSL an array of records outside the heap. `read Pixel with f` generates `fn read_pixel(index)` over
/// `fn f(at: u32) -> vec4u`, and `store Pixel with g` generates `fn store_pixel(index, pixel)` over `fn g(at, word)`.
macro_rules! accessors {
    ($($verb:ident $record:ident with $function:ident),* $(,)?) => {
        inventory::submit!($crate::gpu::wgsl::record::Declarations(|| {
            [$($crate::gpu::wgsl::record::accessor::$verb::<$record>(stringify!($function))),*].concat()
        }));
    };
}
pub(crate) use accessors;

/// What [`accessors!`] generates.
pub mod accessor {
    use super::{Record, decoding, snake_case};

    pub fn read<R: Record>(function: &str) -> String {
        let (name, words, body) = (R::NAME, R::WORDS, decoding(R::NAME, R::FIELDS, function));
        let snake = snake_case(name);
        format!("fn read_{snake}(index: u32) -> {name} {{ let at = {words}u * index; {body} }}\n")
    }

    pub fn store<R: Record>(function: &str) -> String {
        let mut lanes = Vec::new();
        for &(field, _, count, float) in R::FIELDS {
            let cast = if float { "bitcast<u32>" } else { "u32" };
            let index = |lane| if count > 1 { format!("[{lane}]") } else { String::new() };
            lanes.extend((0..count).map(|lane| format!("{cast}(record.{field}{})", index(lane))));
        }
        lanes.resize(4 * R::WORDS as usize, "0u".into());
        let store = |(word, lanes): (usize, &[String])| {
            format!("{function}({}u * index + {word}u, vec4u({})); ", R::WORDS, lanes.join(", "))
        };
        let stores: String = lanes.chunks(4).enumerate().map(store).collect();
        format!("fn store_{}(index: u32, record: {}) {{ {stores}}}\n", snake_case(R::NAME), R::NAME)
    }
}

/// A member of an enum that [`tags!`] declared.
pub trait Tag: Copy {
    fn number(self) -> u32;

    /// The enum's name and the member's, run together.
    fn path(self) -> &'static str;
}

/// Declares an enum, and for WGSL a constant for each member: `Shape::Torus` is `SHAPE_TORUS`.
/// `tags!(for Lobe { Phong, ... })` does the latter for an enum that exists.
///
/// The linker empties each `case SHAPE_TORUS` unless [`super::Packer::tag`] has seen that tag.
macro_rules! tags {
    ($(#[$doc:meta])* $visibility:vis enum $name:ident { $($(#[$member_doc:meta])* $member:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name {
            $($(#[$member_doc])* $member,)*
        }

        $crate::gpu::wgsl::record::tags!(for $name { $($member,)* });
    };
    (for $name:ident { $($member:ident),* $(,)? }) => {
        const _: () = {
            use $crate::gpu::wgsl::record::{Declarations, Tag, declare_tags};

            impl Tag for $name {
                fn number(self) -> u32 {
                    self as u32
                }

                fn path(self) -> &'static str {
                    match self {
                        $(Self::$member => concat!(stringify!($name), stringify!($member)),)*
                    }
                }
            }

            inventory::submit!(Declarations(|| declare_tags(&[$(($name::$member.path(), $name::$member.number())),*])));
        };
    };
}
pub(crate) use tags;

/// Gives Rust's `u32` constants to WGSL: `constants! { ITEM_BIT = bvh::ITEM_BIT }`.
macro_rules! constants {
    ($($name:ident = $value:expr),* $(,)?) => {
        inventory::submit!($crate::gpu::wgsl::record::Declarations(|| {
            [$($crate::gpu::wgsl::record::declare_constant(stringify!($name), $value)),*].concat()
        }));
    };
}
pub(crate) use constants;

/// A whole number becomes a `u32`, and a float stays one.
pub fn declare_constant(name: &str, value: impl std::fmt::Debug) -> String {
    let value = format!("{value:?}");
    let suffix = if value.bytes().all(|byte| byte.is_ascii_digit()) { "u" } else { "" };
    format!("const {name} = {value}{suffix};\n")
}

/// `LightRecord` becomes `light_record`.
pub fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && !snake.is_empty() {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}

pub fn declare_tags(tags: &[(&str, u32)]) -> String {
    let declare = |&(path, number): &(&str, u32)| {
        format!("const {}: Tag = {number}u;\n", snake_case(path).to_uppercase())
    };
    tags.iter().map(declare).collect()
}

/// The statements that return a record, whose words the function `read` gives from the address `at` on.
fn decoding(name: &str, fields: &[FieldLayout], read: &str) -> String {
    let (mut values, mut used) = (String::new(), 0_usize);
    for &(_, wgsl, count, float) in fields {
        let lane = |index: usize| {
            let bits = format!("w{}.{}", index / 4, ["x", "y", "z", "w"][index % 4]);
            if float { format!("bitcast<f32>({bits})") } else { bits }
        };
        let lanes: Vec<_> = (used..used + count).map(lane).collect();
        values += &format!("{wgsl}({}), ", lanes.join(", "));
        used += count;
    }
    let loads: String =
        (0..used.div_ceil(4)).map(|word| format!("let w{word} = {read}(at + {word}u); ")).collect();
    format!("{loads}return {name}({values});")
}

pub fn declare_record(name: &str, fields: &[FieldLayout]) -> String {
    let members: String =
        fields.iter().map(|(field, wgsl, ..)| format!("{field}: {wgsl}, ")).collect();
    let words = fields.iter().map(|field| field.2).sum::<usize>().div_ceil(4);
    let snake = snake_case(name);
    let loader = |prefix: &str, read: &str| {
        format!("fn {prefix}_{snake}(at: u32) -> {name} {{ {} }}\n", decoding(name, fields, read))
    };
    format!("struct {name} {{ {members}}}\nconst {}_WORDS = {words}u;\n", snake.to_uppercase())
        + &loader("load", "heap")
        + &loader("load_hot", "heap_hot")
        + &format!(
            "fn fetch_{snake}(wanted: u32) -> {name} {{ var record: {name}; \
             if HAS_PACKETS && !HEAP_IS_UNIFORM {{ loop {{ var at = subgroupBroadcastFirst(wanted); \
             if at == wanted {{ record = load_{snake}(at); }} continuing {{ break if at == wanted; }} }} }} \
             else {{ record = load_{snake}(wanted); }} return record; }}\n"
        )
}
