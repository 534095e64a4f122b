//! Surfaces whose colours are given by an expression.

use crate::expr::Function;

/// A surface that gives `glow + reflect × mirror ray + transmit × refracted ray`, plus, for each
/// light, its colour times `diffuse × cosine + specular × lobe`.
#[derive(Clone, Debug)]
pub struct Shader {
    /// From [`ShaderInputs::to_array`] to [`ShaderOutputs::to_array`].
    pub function: Function,
    pub lobe: Lobe,
    /// False if `transmit` and `shadow_filter` are always black, which makes shadows cheap.
    pub see_through: bool,
}

/// The shape of a highlight. `c` is the cosine between the normal and the half vector, and `size`
/// is the lobe's one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lobe {
    /// The cosine between the light and the mirror direction, to the power `size`.
    Phong,
    /// `c ^ size`
    Blinn,
    /// `2 ^ −(acos(c) / size)²`
    Gaussian,
    /// `(size / (c² (size − 1) + 1))²`
    Reitz,
    /// `exp(−(1 − c²) / (c² size)) / (4π size c⁴)`
    Cook,
    /// `exp(−(1 − c²) / (c² size)) / (4π size) × √(n·l / n·v)`, for the normal, light and view.
    Ward,
    /// `Cook × masking / (n·l × n·v)`, with Torrance and Sparrow's masking.
    Torrance,
}

/// Declares a struct of vectors and scalars, generic in the number type, that converts to and from
/// the flat array that a [`Function`] works on.
macro_rules! flat_struct {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $width:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $name<T> {
            $($(#[$field_doc])* pub $field: [T; $width],)*
        }

        impl $name<()> {
            /// Each field's name and width, in the array's order.
            pub const FIELDS: &[(&str, usize)] = &[$((stringify!($field), $width)),*];
            pub const LEN: usize = 0 $(+ $width)*;
        }

        impl<T: Copy> $name<T> {
            /// Takes each number from its index in the array.
            pub fn from_fn(mut number: impl FnMut(usize) -> T) -> Self {
                let mut taken = 0;
                let mut next = || {
                    taken += 1;
                    number(taken - 1)
                };
                Self { $($field: [(); $width].map(|()| next()),)* }
            }

            pub fn to_array(self) -> [T; $name::LEN] {
                let mut numbers = std::iter::empty()$(.chain(self.$field))*;
                std::array::from_fn(|_| numbers.next().expect("LEN is the sum of the widths"))
            }
        }
    };
}

flat_struct! {
    /// What a shader knows of a hit.
    ShaderInputs {
        /// In the texture's frame.
        point: 3,
        world: 3,
        /// In the primitive's own frame.
        local: 3,
        /// The unit world normal, on the side that the primitive gives it.
        normal: 3,
        /// Likewise, of the true surface: a mesh's facet, where `normal` is interpolated.
        face_normal: 3,
        /// The ray's unit direction.
        incident: 3,
        /// The length of the ray.
        distance: 1,
        uv: 2,
        /// The eye ray's place, in pixels from the top left, and then the picture's size.
        screen: 4,
        /// 0 for an eye ray; −1 for a shadow ray.
        level: 1,
        /// How far rounding may have moved `point`; see [`super::TextureLookup::slack`].
        slack: 1,
    }
}

flat_struct! {
    /// What a shader says of a hit.
    ShaderOutputs {
        /// In the world, of any length and on either side.
        normal: 3,
        /// Stands in for indirect light, so path tracing drops it.
        ambient: 3,
        emission: 3,
        diffuse: 3,
        specular: 3,
        lobe_size: 1,
        reflect: 3,
        /// What the reflected ray's weight is multiplied by, for the bailout. Likewise below.
        reflect_weight: 1,
        /// The spread of slopes by which the reflected ray scatters; 0 for none. Likewise below.
        reflect_blur: 1,
        transmit: 3,
        transmit_weight: 1,
        transmit_blur: 1,
        ior: 1,
        /// 1 if its rays start as the eye's do, with full weight and in air; else 0.
        restarts: 1,
        /// If they do, the way from the hit to the point that they leave from, and that is lit.
        shift: 3,
        /// What a shadow ray keeps.
        shadow_filter: 3,
    }
}
