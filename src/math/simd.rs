//! Wider vector instructions than the build's target has, where the processor turns out to have them.

/// Runs `work`, compiled for AVX2 if the processor has that. The results are the same to the bit, since Rust neither
/// fuses nor reorders arithmetic. Only code that is inlined into `work` gains.
#[inline(always)]
pub fn with_wide_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been asked for the feature.
        return unsafe { with_avx2(work) };
    }
    work()
}
