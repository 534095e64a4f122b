//! What a kernel can run out of, and how it gets more.

use super::Kernel;
use crate::film::TraceError;
use crate::gpu::wgsl::Constant;
use crate::gpu::wgsl::record::{Tag, tags};

/// The invocations that share one loop budget on drivers that have one.
const BUDGET_GROUP: u32 = 16;
/// Why an old lavapipe cannot trace a scene.
pub const OUTRUNS_LOOP_BUDGET: &str =
    "one ray of this scene outruns the driver's budget of loop turns; Mesa 26 has no such limit";

tags! {
    /// What ran out.
    pub(super) enum Fault {
        LoopBudget,
        Rays,
        VolumeStack,
        Bsdfs,
        Members,
        Queries,
        /// Alone of these, it spoils only its own task.
        Time,
    }
}

/// For each fault, the shader constant that cures it, its limit, and what it counts.
const CAPACITIES: &[(Fault, Constant, u32, &str)] = &[
    (Fault::Rays, Constant::RayCapacity, 1024, "rays waiting at once"),
    (Fault::VolumeStack, Constant::VolumeStackCapacity, 64, "objects that a ray is inside at once"),
    (Fault::Bsdfs, Constant::BsdfCapacity, 256, "texture layers at one point"),
    (Fault::Members, Constant::MemberCapacity, 512, "textures mixed at one point"),
    (Fault::Queries, Constant::QueryCapacity, 1024, "rays that the functions of one point ask for"),
];

impl Kernel<'_> {
    pub(super) fn make_room(&mut self, faults: u32) -> Result<(), TraceError> {
        let raised = |fault: Fault| faults & 1 << fault.number() != 0;
        if raised(Fault::LoopBudget) {
            // The other faults mean nothing once loops have been cut short.
            if self.spacing == BUDGET_GROUP {
                return Err(TraceError::Unable(OUTRUNS_LOOP_BUDGET.into()));
            }
            self.spacing = BUDGET_GROUP;
            return Ok(());
        }
        for &(_, constant, limit, what) in CAPACITIES.iter().filter(|capacity| raised(capacity.0)) {
            let capacity = self.features.constant(constant).max(1);
            if capacity >= limit {
                return Err(TraceError::Unable(format!(
                    "the scene has more than {limit} {what}, too many for the GPU"
                )));
            }
            // Private memory is scarce on Metal, and a ray is large.
            let growth = if constant == Constant::RayCapacity { 2 } else { 4 };
            self.features.raise(constant, (growth * capacity).min(limit));
        }
        Ok(())
    }
}
