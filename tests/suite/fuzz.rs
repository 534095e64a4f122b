//! Seeded mutation of scenes and images. Any outcome is fine except a panic, an abort or a hang.
//!
//! By default each test makes a few hundred runs, the same every time. For a long hunt:
//!
//! | Variable | Meaning |
//! | --- | --- |
//! | `FUZZ_SECONDS` | Run each test for so much processor time. It is the process's, so name one test |
//! | `FUZZ_SEED` | Start from another seed |
//! | `FUZZ_SCENES` | Mutate the scenes and images below this folder too, and look for includes in it |
//! | `FUZZ_TRACE` | Also render each scene that reads, very small: `cpu` or `gpu` |
//!
//! Inputs that fail stay in `target/tmp/fuzz`; after an abort, the culprit is the one named `current`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use quartica::{Backend, Job, Monitor};

use crate::folder::Folder;

const QUICK_RUNS: u64 = 300;
/// Larger scenes are slow to read, and no richer in syntax.
const LARGEST_SEED_BYTES: usize = 20_000;
/// The work after which a run is cancelled: a scene may loop for ever, or have any number of frames.
const ALLOWANCE: Duration = Duration::from_millis(300);
/// A run that works so long after it is cancelled has a loop that does not look at the clock.
const HANG: Duration = Duration::from_secs(30);
/// A run that takes so long, however little it works, is stuck.
const DEADLOCK: Duration = Duration::from_secs(3600);

const AWKWARD_NUMBERS: [&str; 14] = [
    "0",
    "-1",
    "1",
    "2",
    "0.5",
    "255",
    "1e-30",
    "1e30",
    "1e308",
    "-1e308",
    "1e999",
    "2147483648",
    "-2147483649",
    "1e19",
];

/// SplitMix64 (Steele, Lea and Flood 2014).
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ bits >> 31) % bound as u64) as usize
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}

/// Words, numbers and single marks, each with the space that follows it.
fn tokens(text: &[u8]) -> Vec<&[u8]> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.#".contains(byte);
    text.chunk_by(|a, b| b.is_ascii_whitespace() || (in_word(a) && in_word(b))).collect()
}

/// Most mutations change a number, since those get past the syntax to the code behind it.
fn mutate_text(seeds: &[Vec<u8>], random: &mut Random) -> Vec<u8> {
    let (mut text, donor) =
        (tokens(random.pick::<Vec<u8>>(seeds)), tokens(random.pick::<Vec<u8>>(seeds)));
    for _ in 0..1 + random.below(4) {
        if text.is_empty() {
            break;
        }
        let (at, from) = (random.below(text.len()), random.below(donor.len()));
        let stretch = at..text.len().min(at + 1 + random.below(6));
        match random.below(16) {
            0 => text.truncate(at),
            1 => drop(text.drain(stretch)),
            2 => drop(text.splice(at..at, text[stretch].repeat(1 + random.below(3)))),
            3 => {
                drop(text.splice(at..at, donor[from..].iter().take(1 + random.below(12)).copied()))
            }
            4 => text.insert(
                at,
                random.pick::<&[u8]>(&[
                    b"\"",
                    b"\\",
                    b"\0",
                    b"\xff",
                    b"/*",
                    b"`",
                    b"-",
                    b"\xc3\xa9",
                ]),
            ),
            5..=7 => {
                let is_word = |token: &&[u8]| token[0].is_ascii_alphabetic();
                if let (Some(word), Some(other)) = (
                    text[at..].iter_mut().find(|t| is_word(t)),
                    donor[from..].iter().find(|t| is_word(t)),
                ) {
                    *word = other;
                }
            }
            _ => {
                if let Some(found) = text[at..].iter().position(|token| token[0].is_ascii_digit()) {
                    text.splice(
                        at + found..=at + found,
                        [random.pick(&AWKWARD_NUMBERS).as_bytes(), b" "],
                    );
                }
            }
        }
    }
    text.concat()
}

/// Half of the changes fall in the header.
fn mutate_bytes(seeds: &[Vec<u8>], random: &mut Random) -> Vec<u8> {
    let mut bytes = random.pick(seeds).clone();
    for _ in 0..1 + random.below(4) {
        let reach = *random.pick(&[bytes.len(), bytes.len().min(48)]);
        let at = random.below(reach);
        match random.below(8) {
            0 => bytes.truncate(at + 1),
            1 => bytes.insert(at, random.below(256) as u8),
            2..=4 => bytes[at] ^= 1 << random.below(8),
            _ => bytes[at] = *random.pick(&[0, 1, 8, 16, 24, 32, 127, 128, 255]),
        }
    }
    bytes
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().expect("a whole number"))
}

fn more_seeds() -> Option<PathBuf> {
    std::env::var_os("FUZZ_SCENES").map(PathBuf::from)
}

fn workshop(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fuzz").join(name);
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// Measures work, so that a busy machine neither shortens a hunt nor makes a run look hung.
struct Stopwatch {
    started: Instant,
    processor_time: Option<Duration>,
}

impl Stopwatch {
    fn start() -> Stopwatch {
        Stopwatch { started: Instant::now(), processor_time: processor_time() }
    }

    /// The lesser of the process's processor time, which other tests add to, and the time that has passed.
    fn worked(&self) -> Duration {
        let used = processor_time().zip(self.processor_time).map(|(now, then)| now - then);
        used.unwrap_or(Duration::MAX).min(self.started.elapsed())
    }
}

/// User and system time so far, where Linux tells them: fields 14 and 15, in hundredths of a second.
fn processor_time() -> Option<Duration> {
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    let fields = status.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    let ticks: u64 = fields.map(|field| field.parse::<u64>().ok()).sum::<Option<_>>()?;
    Some(Duration::from_millis(10 * ticks))
}

/// Waits for a message, or for the senders to go, while at most `work` is done.
fn receive<T>(receiver: &Receiver<T>, work: Duration) -> Result<T, RecvTimeoutError> {
    let stopwatch = Stopwatch::start();
    loop {
        match receiver.recv_timeout(ALLOWANCE / 4) {
            Err(RecvTimeoutError::Timeout)
                if stopwatch.worked() < work && stopwatch.started.elapsed() < DEADLOCK => {}
            outcome => return outcome,
        }
    }
}

/// Whether `job` succeeds, or nothing if it panics or hangs.
fn attempt(job: &Job) -> Option<bool> {
    // The channel closes when the last thread of the job has let go of the monitor.
    let (alive, ended) = mpsc::channel::<()>();
    let monitor = Monitor::new(move |_| {
        let _held = &alive;
    });
    let allowance = if job.backend == Some(Backend::Gpu) { 10 * ALLOWANCE } else { ALLOWANCE };
    let (sender, outcome) = mpsc::channel();
    let (job, watchdog) = (job.clone(), monitor.clone());
    std::thread::spawn(move || {
        let result = if job.backend.is_some() { job.run(&monitor) } else { job.check(&monitor) };
        sender.send(result.is_ok())
    });
    let is_accepted = receive(&outcome, allowance).or_else(|_| {
        watchdog.cancel();
        receive(&outcome, HANG)
    });
    drop(watchdog);
    is_accepted.ok().filter(|_| receive(&ended, HANG) == Err(RecvTimeoutError::Disconnected))
}

/// Reads `scene` again and again, each time after `mutate` has made a new `input`.
fn fuzz(scene: &Path, input: &Path, mut mutate: impl FnMut(&mut Random) -> Vec<u8>) {
    let mut job = Job::new(scene);
    (job.output, job.size, job.policy.sandbox) = (None, Some([4, 3]), true);
    job.antialiasing = quartica::Antialiasing::Off;
    job.libraries.extend(more_seeds());
    job.backend = std::env::var("FUZZ_TRACE")
        .ok()
        .map(|name| if name == "gpu" { Backend::Gpu } else { Backend::Cpu });

    let (stopwatch, seed) = (Stopwatch::start(), setting("FUZZ_SEED").unwrap_or(0));
    let goes_on = |runs| {
        setting("FUZZ_SECONDS")
            .map_or(runs < QUICK_RUNS, |limit| stopwatch.worked().as_secs() < limit)
    };
    let (mut random, mut runs, mut accepted, mut failures) = (Random(seed), 0, 0, Vec::new());
    while goes_on(runs) {
        fs::write(input, mutate(&mut random)).unwrap();
        match attempt(&job) {
            Some(is_accepted) => accepted += u64::from(is_accepted),
            None => {
                let kept = input
                    .with_file_name(format!("{seed}-{runs}"))
                    .with_extension(input.extension().unwrap());
                fs::copy(input, &kept).unwrap();
                failures.push(kept);
            }
        }
        runs += 1;
    }
    let (name, worked, failed) = (input.display(), stopwatch.worked(), failures.len());
    println!("{name}: {runs} runs in {worked:.0?}, {accepted} accepted, {failed} failed");
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(0 < accepted && accepted < runs, "the mutations are too wild or too tame");
}

fn gather(folder: &Path, extension: &str, seeds: &mut Vec<Vec<u8>>) {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        if path.is_dir() {
            gather(&path, extension, seeds);
        } else if path.extension().is_some_and(|found| found == extension) {
            seeds.extend(
                fs::read(path).ok().filter(|text| (1..LARGEST_SEED_BYTES).contains(&text.len())),
            );
        }
    }
}

fn fuzz_language(extension: &str) {
    let mut seeds = Vec::new();
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes");
    for folder in [own].into_iter().chain(more_seeds()) {
        gather(&folder, extension, &mut seeds);
    }
    let scene = workshop(extension).join("current").with_extension(extension);
    fuzz(&scene, &scene, |random| mutate_text(&seeds, random));
}

#[test]
fn povray_scenes() {
    fuzz_language("pov");
}

#[test]
fn polyray_scenes() {
    fuzz_language("pi");
}

#[test]
fn mental_ray_scenes() {
    fuzz_language("mi");
}

#[test]
fn images() {
    let mapped_targa =
        b"\0\x01\x09\0\0\x02\0\x18\0\0\0\0\x02\0\x02\0\x08\0\xff\0\0\0\0\xff\x82\x01\0\0";
    let packed_targa =
        b"\0\0\x02\0\0\0\0\0\0\0\0\0\x02\0\x02\0\x10\x30\x01\x02\x03\x04\x05\x06\x07\x88";
    let iff =
        b"FORM\0\0\0\0ILBMBMHD\0\0\0\x0c\0\x03\0\x02\0\0\0\0\x06\0\x01\0CAMG\0\0\0\x04\0\0\x08\0\
        CMAP\0\0\0\x06\0\0\0\xff\0\0BODY\0\0\0\x05\x01\xa0\0\xeb\x60";
    let text_pgm = b"P2 2 2 1000 0 500 1000 1 ";
    let mut seeds = [&mapped_targa[..], packed_targa, iff, text_pgm].map(Vec::from).to_vec();
    let folder = Folder::new();
    for name in ["a.png", "a.tga", "a.jpg", "a.ppm", "a.bmp", "a.hdr", "a.exr", "a.gif"] {
        let mut job = Job::new(folder.path("ball.pov"));
        (job.output, job.size) = (Some(folder.path(name)), Some([9, 5]));
        job.backend = Some(Backend::Cpu);
        job.run(&Monitor::default()).unwrap();
        seeds.push(folder.read(name));
    }
    let (picture, mut tiff) = (folder.picture("a.png"), std::io::Cursor::new(Vec::new()));
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut tiff).unwrap();
    encoder
        .write_image::<tiff::encoder::colortype::RGBA8>(picture.width(), picture.height(), &picture)
        .unwrap();
    picture.save(folder.path("a.webp")).unwrap();
    seeds.extend([tiff.into_inner(), folder.read("a.webp")]);
    for extension in ["tga", "png"] {
        more_seeds().inspect(|folder| gather(folder, extension, &mut seeds));
    }
    let scene = workshop("images").join("scene.pov");
    let text = "height_field { tga \"current.tga\" pigment { image_map { tga \"current.tga\" interpolate 2 } } }";
    fs::write(&scene, text).unwrap();
    fuzz(&scene, &scene.with_file_name("current.tga"), |random| mutate_bytes(&seeds, random));
}

#[test]
fn density_files() {
    let seeds = [1, 2, 4].map(|depth| [&[0, 2, 0, 3, 0, 1][..], &vec![99; 6 * depth]].concat());
    let scene = workshop("densities").join("scene.pov");
    let text = "plane { -z, -1 pigment { density_file df3 \"current.df3\" interpolate 2 translate z / 2 } }";
    fs::write(&scene, text).unwrap();
    fuzz(&scene, &scene.with_file_name("current.df3"), |random| mutate_bytes(&seeds, random));
}

#[test]
fn models() {
    let obj = "mtllib current.obj\nnewmtl a\nKd 1 0.5 0\nd 0.5\nv 0 0 0 1 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 1\nvn 0 0 1\nvt 0 1\n\
        usemtl a\nf 1/1/1 2/1/1 3/1/1 4/1/1\ng b\nf -1 -2 -3\n";
    let ply = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
        property uchar red\nelement face 1\nproperty list uchar int vertex_indices\nproperty list uchar float texcoord\n\
        end_header\n0 0 0 1\n1 0 0 2\n0 1 0 3\n3 0 1 2 6 0 0 1 0 0 1\n";
    let stl = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n";
    let folder = Folder::new();
    folder.write("cube.pov", "box { 0, 1 }");
    for (format, text) in [("obj", obj), ("ply", ply), ("stl", stl)] {
        folder.run(&format!("export cube.pov -o cube.{format}"));
        let seeds = [text.into(), folder.read(&format!("cube.{format}"))];
        let scene = workshop("models").join("scene.pov");
        fs::write(
            &scene,
            format!(r#"mesh {{ {format} "current" inside_vector y translate 3 * z }}"#),
        )
        .unwrap();
        fuzz(
            &scene,
            &scene.with_file_name("current").with_extension(format),
            |random| match random.below(2) {
                0 => mutate_text(&seeds[..1], random),
                _ => mutate_bytes(&seeds, random),
            },
        );
    }
}
