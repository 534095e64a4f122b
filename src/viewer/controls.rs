//! What the keys and the mouse mean.

use std::time::{Duration, Instant};

use glam::{DVec2, DVec3, dvec2};
use winit::event::{ElementState, KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, KeyCode, ModifiersState, NamedKey, PhysicalKey};

/// The list that the overlay shows.
pub const KEY_LIST: &str = "\
drag         orbit
shift-drag   pan
right-drag   look around
wheel        zoom
W A S D Q E  fly
click        name the object
ctrl-click   focus there
R            scene's camera
F            frame everything
C            print the camera
P            classic or path
N            denoise
+ - 0        exposure
ctrl-S       save the picture
space , .    play, step
H            overlay
Esc          quit";

/// A press that moves less than this is a click.
const CLICK_SLACK_PX: f64 = 3.0;
const DOUBLE_CLICK: Duration = Duration::from_millis(400);
const ZOOM_PER_NOTCH: f64 = 1.15;
/// The travel on a touch pad that equals one notch of a wheel.
const NOTCH_PX: f64 = 50.0;
const EXPOSURE_STEP_STOPS: f32 = 0.5;
/// How much faster flight is with the shift key.
const HURRY: f64 = 4.0;

/// The keys that fly, by their place on the keyboard, and their directions: right, up and forwards.
const FLIGHT: [(KeyCode, DVec3); 6] = [
    (KeyCode::KeyW, DVec3::Z),
    (KeyCode::KeyS, DVec3::NEG_Z),
    (KeyCode::KeyD, DVec3::X),
    (KeyCode::KeyA, DVec3::NEG_X),
    (KeyCode::KeyE, DVec3::Y),
    (KeyCode::KeyQ, DVec3::NEG_Y),
];

/// Something that the user asks for. Places and drags are in physical pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Orbit(DVec2),
    Pan(DVec2),
    Look(DVec2),
    Zoom(f64),
    Name(DVec2),
    Focus(DVec2),
    SceneCamera,
    FrameAll,
    PrintCamera,
    SwitchIntegrator,
    SwitchDenoising,
    /// By so many stops.
    Brighten(f32),
    ResetExposure,
    Save,
    PlayOrPause,
    /// By so many frames.
    Step(i64),
    CycleOverlay,
    Quit,
}

/// A button that is down.
struct Press {
    button: MouseButton,
    start: DVec2,
    is_drag: bool,
}

/// The state of the keyboard and the mouse.
#[derive(Default)]
pub struct Controls {
    modifiers: ModifiersState,
    pointer: DVec2,
    press: Option<Press>,
    last_click: Option<(Instant, DVec2)>,
    flying: [bool; FLIGHT.len()],
}

impl Controls {
    /// Takes note of an event, and returns what it asks for.
    pub fn interpret(&mut self, event: &WindowEvent) -> Option<Command> {
        match *event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => return Some(Command::Quit),
            WindowEvent::KeyboardInput { ref event, is_synthetic: false, .. } => {
                return self.key(event);
            }
            WindowEvent::CursorMoved { position, .. } => {
                return self.moved(dvec2(position.x, position.y));
            }
            WindowEvent::MouseInput { state: ElementState::Released, .. } => {
                return self.released();
            }
            WindowEvent::MouseWheel { delta, .. } => {
                return Some(Command::Zoom(ZOOM_PER_NOTCH.powf(match delta {
                    MouseScrollDelta::LineDelta(_, notches) => f64::from(notches),
                    MouseScrollDelta::PixelDelta(travel) => travel.y / NOTCH_PX,
                })));
            }
            WindowEvent::PinchGesture { delta, .. } if delta.is_finite() => {
                return Some(Command::Zoom(delta.exp()));
            }
            WindowEvent::MouseInput { button, .. } => {
                self.press = Some(Press { button, start: self.pointer, is_drag: false })
            }
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            // The releases will go to another window.
            WindowEvent::Focused(false) => self.flying = Default::default(),
            _ => {}
        }
        None
    }

    /// The velocity that the held keys ask for: to the right, up and forwards.
    pub fn flight(&self) -> DVec3 {
        let held = FLIGHT.iter().zip(self.flying).filter(|(_, is_down)| *is_down);
        held.map(|((_, direction), _)| direction).sum::<DVec3>()
            * if self.modifiers.shift_key() { HURRY } else { 1.0 }
    }

    fn has_command_key(&self) -> bool {
        self.modifiers.control_key() || self.modifiers.super_key()
    }

    fn key(&mut self, event: &KeyEvent) -> Option<Command> {
        let (is_down, commanded) = (event.state.is_pressed(), self.has_command_key());
        if let Some(index) =
            FLIGHT.iter().position(|(code, _)| event.physical_key == PhysicalKey::Code(*code))
        {
            self.flying[index] = is_down && !commanded;
        }
        let command = match &event.logical_key {
            Key::Named(NamedKey::Escape) => Command::Quit,
            Key::Named(NamedKey::Home) => Command::SceneCamera,
            Key::Named(NamedKey::Space) => Command::PlayOrPause,
            Key::Named(NamedKey::ArrowLeft) => Command::Step(-1),
            Key::Named(NamedKey::ArrowRight) => Command::Step(1),
            Key::Character(text) => match text.to_lowercase().as_str() {
                "s" if commanded => Command::Save,
                "q" | "w" if commanded => Command::Quit,
                "r" => Command::SceneCamera,
                "f" => Command::FrameAll,
                "c" => Command::PrintCamera,
                "p" => Command::SwitchIntegrator,
                "n" => Command::SwitchDenoising,
                "h" => Command::CycleOverlay,
                "+" | "=" => Command::Brighten(EXPOSURE_STEP_STOPS),
                "-" => Command::Brighten(-EXPOSURE_STEP_STOPS),
                "0" => Command::ResetExposure,
                "," => Command::Step(-1),
                "." => Command::Step(1),
                _ => return None,
            },
            _ => return None,
        };
        let may_repeat = matches!(command, Command::Step(_) | Command::Brighten(_));
        (is_down && (may_repeat || !event.repeat)).then_some(command)
    }

    fn moved(&mut self, to: DVec2) -> Option<Command> {
        let from = std::mem::replace(&mut self.pointer, to);
        let press = self.press.as_mut()?;
        let drag = to - if press.is_drag { from } else { press.start };
        press.is_drag |= drag.length() > CLICK_SLACK_PX;
        (press.is_drag && drag != DVec2::ZERO).then_some(match press.button {
            MouseButton::Left if !self.modifiers.shift_key() => Command::Orbit(drag),
            MouseButton::Right => Command::Look(drag),
            _ => Command::Pan(drag),
        })
    }

    fn released(&mut self) -> Option<Command> {
        let place = self
            .press
            .take()
            .filter(|press| press.button == MouseButton::Left && !press.is_drag)?
            .start;
        let earlier = self.last_click.replace((Instant::now(), place));
        let is_double = earlier.is_some_and(|(when, at)| {
            when.elapsed() < DOUBLE_CLICK && at.distance(place) <= CLICK_SLACK_PX
        });
        Some(if is_double || self.has_command_key() {
            Command::Focus(place)
        } else {
            Command::Name(place)
        })
    }
}
