//! The digest that ties a checkpoint, a shard or a finished frame to its job.
//!
//! It covers the options that shape the picture, and some content, such as a hash of the scene's files. Names of files,
//! the back end and the program's version are left out, so that a job can move between machines and releases.
//!
//! Users hold these digests, so every name and spelling in this file is a stored format: it stays as it is when a Rust
//! type is renamed. An option is listed only when it is not at its default, so adding one changes no existing digest.

use std::collections::BTreeMap;
use std::fmt::Display;

use crate::film::{Area, Denoise, Finishing};
use crate::integrator::Budget;
use crate::lang::Timeline;
use crate::lang::polyray::{Choices, Renderer, Setting};
use crate::picture::{Encoding, Format, Transfer};
use crate::render::{
    Antialiasing, Framing, Integrator, Job, Language, Lighting, LoadedFrame, Original, Side,
};
use crate::scene::{Antialias, Scene};

/// Begins every digest of the present form. Those of release 0.1.0 are bare hexadecimal numbers.
const VERSION: &str = "2:";

/// The options that are not at their defaults, by name.
#[derive(Default)]
struct Options(BTreeMap<&'static str, String>);

impl Options {
    /// Lists an option, unless `value` is `None`, which stands for its default.
    fn add(&mut self, name: &'static str, value: Option<impl Display>) {
        self.0.extend(value.map(|value| (name, value.to_string())));
    }
}

impl Job {
    /// The digest of the job's options and `content`.
    pub(super) fn digest(&self, content: &[u8]) -> String {
        let options = serde_json::json!(self.picture_options().0);
        format!("{VERSION}{}", hash(&options.to_string(), content))
    }

    /// Like [`Self::digest`], but the same whichever frames of its animation the job takes.
    pub(super) fn animation_digest(&self, content: &[u8]) -> String {
        let mut whole = self.onwards_from(None);
        // Only a POV-Ray scene's clock depends on the frames that are chosen.
        let has_clock =
            matches!(self.language(), Ok(Language::Povray)) && self.framing.turntable.is_none();
        whole.original.timeline.take_if(|_| !has_clock);
        whole.frames = None;
        whole.digest(content)
    }

    /// The digest of all that decides the content of a frame's file.
    pub(super) fn frame_digest(&self, loaded: &LoadedFrame) -> String {
        let Encoding { bits, grey, run_length, quality, dither, .. } =
            self.encoding.unwrap_or(Encoding::new(Format::Png));
        let (inputs, dithers) = (loaded.input_digest, dither.is_some());
        let content = format!("{inputs} {bits} {grey} {run_length} {quality} {dithers}");
        self.animation_digest(content.as_bytes())
    }

    /// The digest that release 0.1.0 gave this job, unless the job has an option which that release lacked.
    pub(super) fn released_digest(&self, content: &[u8]) -> Option<String> {
        Some(hash(&released_text(self.picture_options(), &self.declares)?, content))
    }

    /// Whether release 0.1.0 lit this job's picture in the same way, so that the shards of both may be merged.
    pub(super) fn traces_as_released(&self, scene: &Scene) -> bool {
        self.integrator == Integrator::Classic || !scene.illumination.ambient
    }

    /// The patterns name every field, so that a new one cannot be forgotten.
    fn picture_options(&self) -> Options {
        let Job {
            size,
            integrator,
            lighting,
            environment,
            ground,
            bounces,
            budget: Budget { samples, noise, time },
            finishing: Finishing { denoise, exposure_stops, filmic, passes },
            antialiasing,
            alpha,
            seed,
            frames,
            frame,
            clock,
            declares,
            original,
            framing: Framing { side, fit, orbit_deg, elevation_deg, zoom, turntable, lights_follow },
            // These say where files are, and how the work is done and stored.
            scene: _,
            language: _,
            output: _,
            backend: _,
            adapter: _,
            frames_per_second: _,
            libraries: _,
            policy: _,
            checkpoint_interval: _,
            resume: _,
            shard: _,
            split: _,
            encoding: _,
            export: _,
            rescues: _,
            resumes_release: _,
            times_kernels: _,
            is_live: _,
        } = self;
        let Original {
            antialias,
            region,
            file_transfer,
            timeline,
            version,
            quality,
            polyray,
            digits: _,
            keeps_stills: _,
            modern_encoding: _,
            modern_transfer: _,
            skips_checkpoints: _,
            // These two are among the files that the scene reads.
            text: _,
            header: _,
            notes: _,
        } = original;

        let mut options = Options::default();
        options.add("size", size.map(|[width, height]| format!("[{width}, {height}]")));
        options.add("antialiasing", antialiasing_text(*antialiasing));
        options.add("alpha", alpha.then_some(true));
        options.add("seed", (*seed != 0).then_some(seed));
        options
            .add("frames", frames.as_ref().map(|all| format!("{}..={}", all.start(), all.end())));
        options.add("frame", *frame);
        options.add("clock", clock.map(Real));
        options.add("declares", (!declares.is_empty()).then(|| serde_json::json!(declares)));
        options.add("integrator", (*integrator == Integrator::Path).then_some("Path"));
        options
            .add("lighting", lighting_text(*lighting).filter(|_| *integrator == Integrator::Path));
        // Its file is among those that the scene reads.
        options.add(
            "environment",
            environment
                .as_ref()
                .map(|map| format!("{} {}", Real(map.strength), Real(map.turn_deg))),
        );
        options.add("ground", ground.then_some(true));
        options.add("bounces", *bounces);
        options.add("samples", *samples);
        options.add("noise", noise.map(Real));
        options.add("time", time.map(|time| time.as_nanos()));
        options.add("denoise", denoise.map(denoise_text));
        options.add("exposure", (exposure_stops.to_bits() != 0).then_some(Real(exposure_stops)));
        options.add("filmic", filmic.then_some(true));
        options.add("passes", passes.then_some(true));
        options.add("side", side.map(side_text));
        options.add("fit", fit.then_some(true));
        options.add("orbit", (*orbit_deg != 0.0).then_some(Real(orbit_deg)));
        options.add("elevation", (*elevation_deg != 0.0).then_some(Real(elevation_deg)));
        options.add("zoom", zoom.map(Real));
        options.add("turntable", *turntable);
        options.add("lights_follow", lights_follow.then_some(true));
        options.add("antialias", antialias.map(antialias_text));
        options.add("region", region.as_ref().map(region_text));
        options.add("file_transfer", file_transfer.map(transfer_text));
        options.add("timeline", timeline.map(timeline_text));
        options.add("version", version.map(Real));
        options.add("quality", *quality);
        options.add("polyray", polyray.as_ref().map(polyray_text));
        options
    }
}

fn hash(options: &str, content: &[u8]) -> String {
    blake3::Hasher::new().update(options.as_bytes()).update(content).finalize().to_string()
}

/// What release 0.1.0 hashed: its version, and the `Debug` output of its options. `None` if there are others.
fn released_text(Options(mut options): Options, declares: &[(String, String)]) -> Option<String> {
    options.remove("declares");
    // It had no other lighting.
    options.retain(|&name, value| (name, value.as_str()) != ("lighting", "Physical"));
    if let Some(time) = options.get_mut("time") {
        *time = format!("{:?}", std::time::Duration::from_nanos(time.parse().ok()?));
    }
    let mut or = |name, default: &str| options.remove(name).unwrap_or_else(|| default.into());
    let (antialiasing, alpha, seed) =
        (or("antialiasing", "Auto"), or("alpha", "false"), or("seed", "0"));
    let (integrator, exposure) = (or("integrator", "Classic"), or("exposure", "0.0"));
    let (filmic, passes) = (or("filmic", "false"), or("passes", "false"));
    let mut optional = |name| options.remove(name).map_or("None".into(), |v| format!("Some({v})"));
    let [size, frames, frame, clock, samples, noise, time, denoise] =
        ["size", "frames", "frame", "clock", "samples", "noise", "time", "denoise"]
            .map(&mut optional);
    let original =
        ["antialias", "region", "file_transfer", "timeline", "version", "quality", "polyray"]
            .map(&mut optional)
            .join(", ");
    options.is_empty().then(|| {
        format!(
            "0.1.0 (({size}, {antialiasing}, {alpha}, {seed}, {frames}, {frame}, {clock}, {declares:?}), \
             ({integrator}, Budget {{ samples: {samples}, noise: {noise}, time: {time} }}, Finishing {{ \
             denoise: {denoise}, exposure_stops: {exposure}, filmic: {filmic}, passes: {passes} }}), ({original}))"
        )
    })
}

/// A float in the fewest digits that tell it from every other, with a point or an exponent.
struct Real<T>(T);

impl<T: std::fmt::Debug + std::fmt::LowerExp> Display for Real<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

fn antialiasing_text(antialiasing: Antialiasing) -> Option<String> {
    match antialiasing {
        Antialiasing::Auto => None,
        Antialiasing::Scene => Some("Scene".into()),
        Antialiasing::Off => Some("Off".into()),
        Antialiasing::Grid(side) => Some(format!("Grid({side})")),
    }
}

fn side_text(side: Side) -> String {
    match side {
        Side::Width(pixels) => format!("{pixels}x"),
        Side::Height(pixels) => format!("x{pixels}"),
    }
}

fn lighting_text(lighting: Lighting) -> Option<&'static str> {
    match lighting {
        Lighting::Auto => None,
        Lighting::Ambient => Some("Ambient"),
        Lighting::Physical => Some("Physical"),
    }
}

fn denoise_text(denoise: Denoise) -> &'static str {
    match denoise {
        Denoise::BuiltIn => "BuiltIn",
        Denoise::OpenImageDenoise => "OpenImageDenoise",
    }
}

fn antialias_text(antialias: Antialias) -> String {
    let adaptive = |method, threshold, depth, jitter, gamma| {
        let [threshold, jitter, gamma] = [threshold, jitter, gamma].map(Real::<f64>);
        format!(
            "{method} {{ threshold: {threshold}, depth: {depth}, jitter: {jitter}, gamma: {gamma} }}"
        )
    };
    match antialias {
        Antialias::Off => "Off".into(),
        Antialias::Grid(side) => format!("Grid({side})"),
        Antialias::Neighbours { threshold, depth, jitter, gamma } => {
            adaptive("Neighbours", threshold, depth, jitter, gamma)
        }
        Antialias::Subdivide { threshold, depth, jitter, gamma } => {
            adaptive("Subdivide", threshold, depth, jitter, gamma)
        }
        Antialias::Corners { threshold, depth } => {
            format!("Corners {{ threshold: {}, depth: {depth} }}", Real(threshold))
        }
    }
}

fn region_text(Area { columns, rows }: &Area) -> String {
    format!(
        "Area {{ columns: {}..{}, rows: {}..{} }}",
        columns.start, columns.end, rows.start, rows.end
    )
}

fn transfer_text(transfer: Transfer) -> String {
    match transfer {
        Transfer::Linear => "Linear".into(),
        Transfer::Srgb => "Srgb".into(),
        Transfer::Video(scale) => format!("Video({})", Real(scale)),
        Transfer::Power(gamma) => format!("Power({})", Real(gamma)),
    }
}

fn timeline_text(timeline: Timeline) -> String {
    let Timeline { initial_frame, final_frame, initial_clock, final_clock, cyclic, step } =
        timeline;
    let [initial_clock, final_clock] = [initial_clock, final_clock].map(Real);
    format!(
        "Timeline {{ initial_frame: {initial_frame}, final_frame: {final_frame}, initial_clock: {initial_clock}, \
         final_clock: {final_clock}, cyclic: {cyclic}, step: {step} }}"
    )
}

fn polyray_text(Choices { defaults, overrides }: &Choices) -> String {
    let [defaults, overrides] = [defaults, overrides]
        .map(|settings| settings.iter().map(setting_text).collect::<Vec<_>>().join(", "));
    format!("Choices {{ defaults: [{defaults}], overrides: [{overrides}] }}")
}

fn setting_text(setting: &Setting) -> String {
    match *setting {
        Setting::Width(pixels) => format!("Width({pixels})"),
        Setting::Height(pixels) => format!("Height({pixels})"),
        Setting::Antialias(mode) => format!("Antialias({mode})"),
        Setting::Threshold(distance) => format!("Threshold({})", Real(distance)),
        Setting::MaxLevel(depth) => format!("MaxLevel({depth})"),
        Setting::LensSamples(count) => format!("LensSamples({count})"),
        Setting::ShadowTolerance(distance) => format!("ShadowTolerance({})", Real(distance)),
        Setting::Flags(flags) => format!("Flags(ShadingFlags({}))", flags_text(flags.bits())),
        Setting::Renderer(renderer) => format!("Renderer({})", renderer_text(renderer)),
        Setting::UsesBoxes(is_on) => format!("UsesBoxes({is_on})"),
        Setting::PixelBits(bits) => format!("PixelBits({bits})"),
        Setting::RunLength(is_on) => format!("RunLength({is_on})"),
        Setting::DepthPicture => "DepthPicture".into(),
    }
}

fn flags_text(bits: u32) -> String {
    let names = "SHADOWED REFLECT TRANSMIT TWO_SIDED UV TURN_NORMAL CAST_SHADOW SMOOTH".split(' ');
    let set = names.enumerate().filter(|(bit, _)| bits >> bit & 1 == 1).map(|(_, name)| name);
    if bits == 0 { "0x0".into() } else { set.collect::<Vec<_>>().join(" | ") }
}

fn renderer_text(renderer: Renderer) -> &'static str {
    match renderer {
        Renderer::RayTrace => "RayTrace",
        Renderer::ScanConvert => "ScanConvert",
        Renderer::WireFrame => "WireFrame",
        Renderer::HiddenLine => "HiddenLine",
        Renderer::Gouraud => "Gouraud",
        Renderer::RawTriangles => "RawTriangles",
        Renderer::UvTriangles => "UvTriangles",
        Renderer::CsgTriangles => "CsgTriangles",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_options_that_are_not_at_their_defaults_are_hashed() {
        let digest_of = |text: &str| format!("2:{}", blake3::hash(text.as_bytes()));
        let mut job = Job::new("a.pov");
        assert_eq!(job.digest(b"scene"), digest_of("{}scene"));
        (job.size, job.clock, job.output) = (Some([4, 3]), Some(1.0), None);
        assert_eq!(job.digest(b""), digest_of(r#"{"clock":"1.0","size":"[4, 3]"}"#));
    }

    #[test]
    fn a_job_with_a_newer_option_is_no_released_job() {
        let mut options = Job::new("a.pov").picture_options();
        options.add("newer", Some(1));
        assert_eq!(released_text(options, &[]), None);
    }
}
