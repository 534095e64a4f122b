//! Finding adapters, and an open device with the pipelines that it has compiled.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pollster::FutureExt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::compiled::CompiledKernels;
use super::compiler;
use super::kernel::{Dispatch, WORD_BYTES};
use super::lanes::{self, LEAST_LANES};
use super::memory::{HeapBindings, ResidentBlocks};
use super::profile::Profile;
use super::readback::Readback;
use crate::film::TraceError;
use crate::gpu::Stopwatch;
use crate::gpu::film::workspace::FilmResources;
use crate::gpu::wgsl::link::Linked;
use crate::gpu::wgsl::record::Record;

/// An adapter that can run the kernels.
#[derive(Clone, Debug)]
pub struct Adapter {
    pub handle: wgpu::Adapter,
    pub info: wgpu::AdapterInfo,
    /// The adapter can present only to surfaces of this instance.
    pub instance: wgpu::Instance,
}

#[derive(Debug)]
pub struct Device {
    pub adapter: Adapter,
    pub profile: Profile,
    /// About how many tasks it runs at once.
    pub lanes: usize,
    /// What later frames use again.
    pub kernels: CompiledKernels,
    pub film: FilmResources,
    pub handle: wgpu::Device,
    pub queue: wgpu::Queue,
    /// If there is one, it times every dispatch.
    pub stopwatch: Option<Stopwatch>,
    /// The meshes and images that the last frame has left for the next.
    pub resident: ResidentBlocks,
    /// By the source and the heap's bindings, so that a new frame compiles nothing.
    pipelines: Mutex<FxHashMap<(String, HeapBindings), wgpu::ComputePipeline>>,
    /// The first thing that went wrong. wgpu reports errors on the side, and would otherwise panic.
    trouble: Arc<Mutex<Option<TraceError>>>,
    is_lost: Arc<AtomicBool>,
    /// The flag that cancels the job which is using it.
    cancelled: Mutex<Arc<AtomicBool>>,
    /// How many pipelines have not been waited for yet. Some drivers compile only at the first dispatch.
    new_pipelines: AtomicU32,
    /// Whether a cancelled job has left it in the middle of a compile.
    is_abandoned: AtomicBool,
    /// See [`Self::is_first_in_job`].
    events: Mutex<FxHashSet<String>>,
}

thread_local! {
    static IS_WAITING: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread is in [`Device::wait`], which turns a panic into an error.
pub fn is_waiting() -> bool {
    IS_WAITING.get()
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The adapters, best first and software ones last.
pub fn adapters() -> Vec<Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let describe = |handle: wgpu::Adapter| Adapter {
        info: handle.get_info(),
        handle,
        instance: instance.clone(),
    };
    let mut adapters: Vec<_> = instance
        .enumerate_adapters(wgpu::Backends::all())
        .block_on()
        .into_iter()
        .map(describe)
        .collect();
    adapters.sort_by_key(|adapter| match adapter.info.device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    adapters
}

impl Adapter {
    pub fn name(&self) -> String {
        format!("{} ({}, {})", self.info.name, self.info.backend, self.info.driver_info)
    }

    pub fn is_software(&self) -> bool {
        self.info.device_type == wgpu::DeviceType::Cpu
    }

    pub fn is_lavapipe(&self) -> bool {
        self.info.name.contains("llvmpipe")
    }

    /// Whether the driver may end loops early without a word, as lavapipe did before Mesa 25.
    pub fn has_loop_budget(&self) -> bool {
        let major = |text: &str| text.strip_prefix("Mesa ")?.split('.').next()?.parse::<u32>().ok();
        self.is_lavapipe() && major(&self.info.driver_info).is_none_or(|major| major < 25)
    }

    /// Whether lavapipe loads from storage buffers with the processor's gather instructions, as it does with 16 lanes.
    pub fn has_gathers(&self) -> bool {
        self.info.subgroup_min_size >= 16 && !self.has_loop_budget()
    }

    pub fn open(&self) -> Result<Device, TraceError> {
        crate::gpu::wgsl::link::prepare();
        if self.is_lavapipe() {
            crate::gpu::lavapipe::llvm::tune();
        }
        let profile = Profile::choose(self.is_software())?;
        let wanted = profile.features;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: self.handle.features() & (wanted | wgpu::Features::TIMESTAMP_QUERY)
                | wgpu::Features::IMMEDIATES,
            required_limits: self.handle.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (handle, queue) = (self.handle.request_device(&descriptor).block_on())
            .map_err(|error| TraceError::Unable(format!("cannot open {}: {error}", self.name())))?;
        let trouble = Arc::<Mutex<Option<TraceError>>>::default();
        let (on_error, on_loss) = (trouble.clone(), trouble.clone());
        handle.on_uncaptured_error(Arc::new(move |error| {
            lock(&on_error).get_or_insert(TraceError::Unable(match error {
                wgpu::Error::OutOfMemory { .. } => "the GPU has run out of memory".into(),
                other => format!("the GPU reported an error: {other}"),
            }));
        }));
        let is_lost = Arc::<AtomicBool>::default();
        let loss = is_lost.clone();
        handle.set_device_lost_callback(move |_, reason| {
            loss.store(true, Ordering::Relaxed);
            *lock(&on_loss) = Some(TraceError::DeviceLost(reason))
        });
        let mut device = Device {
            adapter: self.clone(),
            profile,
            lanes: LEAST_LANES,
            kernels: CompiledKernels::default(),
            film: FilmResources::default(),
            handle,
            queue,
            stopwatch: None,
            resident: ResidentBlocks::default(),
            pipelines: Mutex::default(),
            trouble,
            is_lost,
            cancelled: Mutex::default(),
            new_pipelines: AtomicU32::new(0),
            is_abandoned: AtomicBool::new(false),
            events: Mutex::default(),
        };
        if !self.is_software() {
            device.lanes = lanes::measure(&device)?;
        }
        Ok(device)
    }
}

impl Device {
    /// Fails if anything has gone wrong since the last call.
    pub fn check(&self) -> Result<(), TraceError> {
        if lock(&self.trouble).is_none() {
            return Ok(());
        }
        // A lost device first shows as invalid objects, and tells the real cause only when polled.
        let waited = self.wait();
        match lock(&self.trouble).take() {
            Some(TraceError::Unable(_)) if self.is_lost() => {
                Err(TraceError::DeviceLost("it was lost earlier".into()))
            }
            trouble => trouble.map_or(waited, Err),
        }
    }

    /// Whether it has gone for good. Unlike [`Self::check`], any thread may ask, and ask again.
    pub fn is_lost(&self) -> bool {
        self.is_lost.load(Ordering::Relaxed)
    }

    /// The pipeline of a linked kernel whose heap is bound in this way.
    pub fn pipeline(
        &self,
        linked: Linked,
        heap: HeapBindings,
    ) -> Result<wgpu::ComputePipeline, TraceError> {
        let key = (linked.source.clone(), heap);
        if let Some(pipeline) = lock(&self.pipelines).get(&key) {
            return Ok(pipeline.clone());
        }
        let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty,
            count: None,
        };
        let entries: Vec<_> = (0..).zip(heap.types()).map(entry).collect();
        let bindings = self.handle.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &entries,
        });
        let layout = self.handle.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&bindings)],
            immediate_size: Dispatch::WORDS * WORD_BYTES as u32,
            ..Default::default()
        });
        let source = wgpu::ShaderSource::Wgsl(linked.source.as_str().into());
        let module =
            self.handle.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        // Our own report names the shader's file and line.
        self.check().map_err(|error| linked.validate().err().map_or(error, TraceError::Unable))?;
        let pipeline = self.compiling(move |handle| {
            handle.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: Some(&layout),
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                cache: None,
            })
        })?;
        self.new_pipelines.fetch_add(1, Ordering::Relaxed);
        self.check()?;
        lock(&self.pipelines).insert(key, pipeline.clone());
        Ok(pipeline)
    }

    /// The pipeline of a pass that has no heap. A failure shows at the next check.
    pub fn plain_pipeline(&self, entry: &str, source: String) -> wgpu::ComputePipeline {
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module = wgpu::ShaderModuleDescriptor { label: Some(entry), source };
        self.handle.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry),
            layout: None,
            module: &self.handle.create_shader_module(module),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        })
    }

    /// Hands it to a job, which gives up waiting for the driver's compiler once `cancelled` is set.
    pub fn begin_job(&self, cancelled: Arc<AtomicBool>) {
        *lock(&self.cancelled) = cancelled;
        lock(&self.events).clear();
        self.kernels.forget_speeds();
    }

    /// Makes a call in which the driver may compile. If the job is cancelled meanwhile, the device counts as lost.
    fn compiling<T: Send + 'static>(
        &self,
        call: impl FnOnce(&wgpu::Device) -> T + Send + 'static,
    ) -> Result<T, TraceError> {
        // Dropping the last handle of a queue waits for the driver, so that must fall to the other thread.
        let (handle, queue) = (self.handle.clone(), self.queue.clone());
        let cancelled = lock(&self.cancelled).clone();
        let result = compiler::run(&cancelled, move || (call(&handle), queue))?;
        result.map(|(result, _)| result).ok_or_else(|| {
            self.is_abandoned.store(true, Ordering::Relaxed);
            self.is_lost.store(true, Ordering::Relaxed);
            abandoned()
        })
    }

    /// True the first time that the present job tells of `event`.
    pub fn is_first_in_job(&self, event: String) -> bool {
        lock(&self.events).insert(event)
    }

    /// How many tracing kernels it has compiled.
    pub fn kernel_count(&self) -> usize {
        lock(&self.pipelines).len()
    }

    /// Whether the driver is known to round in the order written; see `shaders/lavapipe/arithmetic.wgsl`.
    pub fn has_ordered_arithmetic(&self) -> bool {
        self.adapter.is_lavapipe() && self.profile == Profile::SOFTWARE
    }

    /// Whether kernels can run their lanes as packets; see `shaders/lavapipe/packet.wgsl`.
    pub fn has_packets(&self) -> bool {
        self.handle.features().contains(wgpu::Features::SUBGROUP) && !self.adapter.has_loop_budget()
    }

    pub fn buffer(&self, bytes: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.handle.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Waits for all work so far, and hands the first `bytes` of a mappable buffer to `take`.
    pub fn read<T>(
        &self,
        buffer: &wgpu::Buffer,
        bytes: u64,
        take: impl FnOnce(&[u8]) -> T,
    ) -> Result<T, TraceError> {
        Readback::start(buffer.clone(), bytes, None).finish(self, take)
    }

    pub fn wait(&self) -> Result<(), TraceError> {
        self.wait_for(None)
    }

    /// Waits for one submission and those before it, or else for all.
    pub fn wait_for(&self, submission: Option<wgpu::SubmissionIndex>) -> Result<(), TraceError> {
        let one_less = |count: u32| count.checked_sub(1);
        if self.is_abandoned.load(Ordering::Relaxed) {
            Err(abandoned())
        } else if self
            .new_pipelines
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_less)
            .is_ok()
        {
            self.compiling(|handle| poll(handle, submission))?
        } else {
            poll(&self.handle, submission)
        }
    }
}

fn abandoned() -> TraceError {
    TraceError::DeviceLost("a cancelled job left it compiling".into())
}

fn poll(
    handle: &wgpu::Device,
    submission: Option<wgpu::SubmissionIndex>,
) -> Result<(), TraceError> {
    let until = wgpu::PollType::Wait { submission_index: submission, timeout: None };
    // wgpu panics if the driver loses the device during the wait, which is just when that happens.
    let poll = AssertUnwindSafe(|| handle.poll(until));
    IS_WAITING.set(true);
    let outcome = catch_unwind(poll);
    IS_WAITING.set(false);
    let outcome = outcome.map_err(|_| TraceError::DeviceLost("the driver gave up".into()))?;
    outcome.map(drop).map_err(|error| TraceError::DeviceLost(error.to_string()))
}

/// The best adapter, open, for tests. Without one they fail rather than pass unseen.
#[cfg(test)]
pub fn for_tests() -> &'static Device {
    static DEVICE: std::sync::LazyLock<Device> = std::sync::LazyLock::new(|| {
        adapters().first().expect("the tests need a GPU adapter").open().unwrap()
    });
    &DEVICE
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_back(device: &Device, bytes: u64) -> Result<(), TraceError> {
        device.read(&device.buffer(bytes, wgpu::BufferUsages::MAP_READ), 4, |_| ())
    }

    #[test]
    fn a_refused_buffer_is_an_error_and_a_destroyed_device_is_lost() {
        let device = for_tests().adapter.open().unwrap();
        let too_large = device.handle.limits().max_buffer_size.saturating_add(4);
        assert!(matches!(read_back(&device, too_large), Err(TraceError::Unable(_))));
        assert_eq!(read_back(&device, 4), Ok(()));
        device.handle.destroy();
        assert!(matches!(read_back(&device, 4), Err(TraceError::DeviceLost(_))));
    }
}
