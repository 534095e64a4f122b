//! Wider vector instructions than the build's target has, where the processor turns out to have them.
//!
//! The results are the same to the bit either way, since Rust neither fuses nor reorders arithmetic.

use std::ops::{Add, Mul};

use glam::DVec4;

/// Four numbers that are added and multiplied lane by lane.
pub trait Lanes:
    Copy + From<DVec4> + Into<DVec4> + Add<Output = Self> + Mul<Output = Self>
{
}

impl Lanes for DVec4 {}

/// Work that is compiled once for each kind of [`Lanes`].
pub trait Vectorised: Sized {
    type Output;

    /// Only code that is inlined into this, as it must be itself, gets the wider instructions.
    fn run_with<L: Lanes>(self) -> Self::Output;

    #[inline(always)]
    fn run(self) -> Self::Output {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has just been asked for the feature.
            return unsafe { avx2::run(self) };
        }
        self.run_with::<DVec4>()
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{__m256d, _mm256_add_pd, _mm256_mul_pd};

    use super::{Add, DVec4, Lanes, Mul, Vectorised};

    /// Only [`run`] names this type, so it is used only where the processor has AVX2.
    #[derive(Clone, Copy)]
    struct Register(__m256d);

    #[target_feature(enable = "avx2")]
    pub fn run<Work: Vectorised>(work: Work) -> Work::Output {
        work.run_with::<Register>()
    }

    impl Lanes for Register {}

    impl From<DVec4> for Register {
        #[inline(always)]
        fn from(lanes: DVec4) -> Self {
            Self(bytemuck::cast(lanes))
        }
    }

    impl From<Register> for DVec4 {
        #[inline(always)]
        fn from(register: Register) -> Self {
            bytemuck::cast(register.0)
        }
    }

    impl Add for Register {
        type Output = Self;

        #[inline(always)]
        fn add(self, other: Self) -> Self {
            // SAFETY: see the type.
            Self(unsafe { _mm256_add_pd(self.0, other.0) })
        }
    }

    impl Mul for Register {
        type Output = Self;

        #[inline(always)]
        fn mul(self, other: Self) -> Self {
            // SAFETY: see the type.
            Self(unsafe { _mm256_mul_pd(self.0, other.0) })
        }
    }
}
