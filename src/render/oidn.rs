//! Open Image Denoise 2, loaded at run time so that no build needs it.

use std::ffi::{CStr, OsString, c_char, c_int, c_void};
use std::path::Path;

use glam::Vec3;
use libloading::{Library, library_filename};

use crate::film::{Denoiser, PathPixel, TraceError};

/// Names the library's file, if the system would not find it.
const PATH_VARIABLE: &str = "QUARTICA_OIDN";
const DEVICE_TYPE_CPU: c_int = 1;
const FORMAT_FLOAT3: c_int = 3;

type Handle = *mut c_void;
type Action = unsafe extern "C" fn(Handle);
/// The filter, the image's name, pixels and format, its width and height, and an offset and two strides.
type SetImage = unsafe extern "C" fn(
    Handle,
    *const c_char,
    *mut Vec3,
    c_int,
    usize,
    usize,
    usize,
    usize,
    usize,
);

pub struct OpenImageDenoise {
    new_device: unsafe extern "C" fn(c_int) -> Handle,
    commit_device: Action,
    device_error: unsafe extern "C" fn(Handle, *mut *const c_char) -> c_int,
    release_device: Action,
    new_filter: unsafe extern "C" fn(Handle, *const c_char) -> Handle,
    set_image: SetImage,
    set_flag: unsafe extern "C" fn(Handle, *const c_char, bool),
    commit_filter: Action,
    execute_filter: Action,
    release_filter: Action,
}

impl OpenImageDenoise {
    /// Looks where [`PATH_VARIABLE`] says; without it, on the system's path and in a conda environment.
    pub fn load() -> Result<Self, String> {
        let names = [library_filename("OpenImageDenoise"), "libOpenImageDenoise.so.2".into()];
        let in_conda = std::env::var_os("CONDA_PREFIX")
            .map(|root| Path::new(&root).join("lib").join(&names[0]).into());
        let places: Vec<OsString> = match std::env::var_os(PATH_VARIABLE) {
            Some(path) => vec![path],
            None => names.into_iter().chain(in_conda).collect(),
        };
        // SAFETY: loading runs the library's initialisers, which the user has asked for.
        let library = places.iter().find_map(|place| unsafe { Library::new(place) }.ok()).ok_or(format!(
            "cannot load Open Image Denoise: install it, or name its library in `{PATH_VARIABLE}`"
        ))?;
        // It starts threads that outlive any use of it, so it is never unloaded.
        Self::bind(Box::leak(Box::new(library)))
            .map_err(|why| format!("Open Image Denoise is not version 2: {why}"))
    }

    fn bind(library: &'static Library) -> Result<Self, libloading::Error> {
        // SAFETY: these are the signatures in `oidn.h` of version 2, which alone has `oidnSetFilterBool`.
        unsafe {
            Ok(Self {
                new_device: *library.get(b"oidnNewDevice")?,
                commit_device: *library.get(b"oidnCommitDevice")?,
                device_error: *library.get(b"oidnGetDeviceError")?,
                release_device: *library.get(b"oidnReleaseDevice")?,
                new_filter: *library.get(b"oidnNewFilter")?,
                set_image: *library.get(b"oidnSetSharedFilterImage")?,
                set_flag: *library.get(b"oidnSetFilterBool")?,
                commit_filter: *library.get(b"oidnCommitFilter")?,
                execute_filter: *library.get(b"oidnExecuteFilter")?,
                release_filter: *library.get(b"oidnReleaseFilter")?,
            })
        }
    }
}

impl Denoiser for OpenImageDenoise {
    fn denoise(&mut self, pixels: &[PathPixel], width: usize) -> Result<Vec<Vec3>, TraceError> {
        let image = |field: fn(&PathPixel) -> Vec3| pixels.iter().map(field).collect::<Vec<_>>();
        let mut images = [
            (c"color", image(|pixel| pixel.colour.max(Vec3::ZERO))),
            (
                c"albedo",
                image(|pixel| (pixel.albedo + pixel.emission).clamp(Vec3::ZERO, Vec3::ONE)),
            ),
            (c"normal", image(|pixel| pixel.normal.normalize_or_zero())),
            (c"output", image(|_| Vec3::ZERO)),
        ];
        // SAFETY: each image holds `width` × height tightly packed pixels, and outlives the filter.
        // The library takes a null handle for an error of its own, which it then reports.
        let failure = unsafe {
            let device = (self.new_device)(DEVICE_TYPE_CPU);
            (self.commit_device)(device);
            let filter = (self.new_filter)(device, c"RT".as_ptr());
            for (name, image) in &mut images {
                let height = image.len() / width;
                (self.set_image)(
                    filter,
                    name.as_ptr(),
                    image.as_mut_ptr(),
                    FORMAT_FLOAT3,
                    width,
                    height,
                    0,
                    0,
                    0,
                );
            }
            (self.set_flag)(filter, c"hdr".as_ptr(), true);
            (self.commit_filter)(filter);
            (self.execute_filter)(filter);
            let mut message = std::ptr::null();
            let failure =
                ((self.device_error)(device, &mut message) != 0).then(|| match message.is_null() {
                    true => "no reason given".to_owned(),
                    false => CStr::from_ptr(message).to_string_lossy().into_owned(),
                });
            (self.release_filter)(filter);
            (self.release_device)(device);
            failure
        };
        let [.., (_, output)] = images;
        failure.map_or(Ok(output), |why| {
            Err(TraceError::Unable(format!("Open Image Denoise failed: {why}")))
        })
    }
}
