//! End-to-end tests, through the program and the public library. One binary, so that it links once.

mod animation;
mod automation;
mod camera;
mod commands;
mod degenerate;
#[cfg(target_os = "linux")]
mod desktop;
mod device_film;
mod difference;
#[cfg(target_os = "linux")]
mod driver;
#[cfg(target_os = "linux")]
mod driver_faults;
mod folder;
mod formats;
mod fuzz;
mod includes;
mod instances;
mod jobs;
mod layers;
mod lighting;
#[cfg(unix)]
mod link;
mod models;
mod originals;
mod paths;
#[cfg(target_os = "linux")]
mod platforms;
mod polyray_command;
mod polyray_shading;
mod povray_command;
mod released;
mod renderer;
mod shader_command;
mod shading;
#[cfg(target_os = "linux")]
mod small_places;
mod twins;
#[cfg(target_os = "linux")]
mod viewer;
mod warnings;
