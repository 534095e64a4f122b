//! Direct lighting: the sum over a point's light sources. Twin: `shaders/whitted/lighting.wgsl`.

use glam::DVec3;

use crate::cpu::shading::bsdf::Bsdf;
use crate::cpu::shading::shadow::Receiver;
use crate::cpu::shading::{PathState, TraceContext};
use crate::math::Ray;
use crate::scene::Flags;
use crate::world::SurfaceInteraction;

impl TraceContext<'_> {
    pub fn direct_light(
        &mut self,
        ray: &Ray,
        state: &PathState,
        interaction: &SurfaceInteraction,
        bsdfs: &[Bsdf],
    ) -> DVec3 {
        let primitive = &self.world.primitives[interaction.primitive as usize];
        let mut sum = DVec3::ZERO;
        for &index in &self.world.light_sets[primitive.light_set as usize] {
            let light = &self.world.lights[index as usize];
            let u = self.random.next_unit();
            let contribution_from = |offset: DVec3| {
                let (to_light, distance) = light.way_from(interaction.point, offset);
                let eval = |bsdf: &Bsdf| {
                    bsdf.eval(
                        ray.direction,
                        to_light,
                        primitive.double_illuminate,
                        light.highlights,
                        u,
                    )
                };
                bsdfs.iter().map(eval).sum::<DVec3>()
                    * light.arriving(interaction.point, to_light, distance)
            };
            let contribution = match light.area.filter(|area| area.illumination) {
                Some(area) => {
                    let (towards, _) = light.way_from(interaction.point, DVec3::ZERO);
                    let [columns, rows] = area.counts;
                    let place = |cell: u32| {
                        area.offset([cell % columns, cell / columns].map(f64::from), towards)
                    };
                    (0..columns * rows).map(place).map(contribution_from).sum::<DVec3>()
                        / f64::from(columns * rows)
                }
                None => contribution_from(DVec3::ZERO),
            };
            if primitive.flags.contains(Flags::UNSHADOWED) {
                sum += contribution;
            } else if contribution != DVec3::ZERO {
                sum += contribution
                    * self.visibility(
                        &Receiver {
                            point: interaction.point,
                            volume_stack: &state.volume_stack,
                            light: index,
                            collects: !primitive.flags.contains(Flags::NO_PHOTON_COLLECTION),
                        },
                        state.level,
                    );
            }
        }
        sum
    }
}
