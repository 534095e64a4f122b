//! POV-Ray's shell-outs: commands before and after each frame and the whole scene.

use std::path::Path;

use super::ini::Ini;
use crate::batch::numbered;
use crate::render::{Error, Job, Stats};
use crate::source::{Sources, Span};

const MOMENTS: [&str; 6] =
    ["Pre_Scene", "Pre_Frame", "Post_Frame", "Post_Scene", "User_Abort", "Fatal_Error"];

/// What a command's status asks for, short of ending in an error.
#[derive(PartialEq)]
enum Action {
    Proceed,
    SkipOne,
    SkipAll,
    Quit,
}

/// Renders `job` with `render`, amid the commands of `ini`.
pub fn run(
    ini: &Ini,
    job: &Job,
    mut render: impl FnMut(&Job) -> Result<Stats, Error>,
) -> Result<Stats, Error> {
    let Some(moment) =
        MOMENTS.iter().find(|moment| ini.text(&format!("{moment}_Command")).is_some())
    else {
        return render(job);
    };
    if !job.policy.allow_shell {
        return Err(Error::Options(format!(
            "{moment}_Command runs a command; if you trust it, pass --allow-shell"
        )));
    }
    let mut shell = Shell { ini, job: job.clone() };
    let mut outcome = shell.scene(&mut render);
    if matches!(outcome, Err(Error::Interrupted))
        && let Err(fatal) = shell.call("User_Abort")
    {
        outcome = Err(fatal);
    }
    if outcome.as_ref().is_err_and(|error| !matches!(error, Error::Interrupted)) {
        shell.call("Fatal_Error").ok();
    }
    outcome
}

struct Shell<'a> {
    ini: &'a Ini,
    /// The job of the present frame.
    job: Job,
}

impl Shell<'_> {
    /// A command may write the next frame's files, so each frame is a job of its own.
    fn scene(
        &mut self,
        render: &mut impl FnMut(&Job) -> Result<Stats, Error>,
    ) -> Result<Stats, Error> {
        let (frames, mut stats) = (self.job.frames.clone(), Stats::default());
        let step = self.job.original.timeline.map_or(1, |timeline| timeline.step);
        let mut action = self.call("Pre_Scene")?;
        if matches!(action, Action::SkipAll | Action::Quit) {
            return Ok(stats);
        }
        for frame in frames.clone().unwrap_or(0..=0).step_by(step) {
            if action != Action::Proceed {
                break;
            }
            self.job.frames = frames.is_some().then_some(frame..=frame);
            action = match self.call("Pre_Frame")? {
                Action::Proceed => {
                    stats = render(&self.job)?;
                    self.call("Post_Frame")?
                }
                Action::SkipOne => Action::Proceed,
                ending => ending,
            };
        }
        if action != Action::Quit {
            self.call("Post_Scene")?;
        }
        Ok(stats)
    }

    fn call(&self, moment: &str) -> Result<Action, Error> {
        let Some(command) = self.ini.text(&format!("{moment}_Command")) else {
            return Ok(Action::Proceed);
        };
        let mut sources = Sources::new(&self.job.scene, &[], self.job.policy.clone());
        let status = sources
            .shell(&self.expand(command), Span::NONE)
            .map_err(|fault| Error::Input(fault.message().into()))?;
        let rule = self.ini.text(&format!("{moment}_Return")).unwrap_or("I").to_uppercase();
        let acts_on_success = rule.starts_with(['-', '!']);
        match rule
            .trim_start_matches(['-', '!'])
            .chars()
            .next()
            .filter(|_| status.success() == acts_on_success)
        {
            Some('S') => Ok(Action::SkipOne),
            Some('A') => Ok(Action::SkipAll),
            Some('Q') => Ok(Action::Quit),
            Some('U') => Err(Error::Interrupted),
            Some('F') => Err(Error::Input(format!("{moment}_Command ended with {status}"))),
            _ => Ok(Action::Proceed),
        }
    }

    /// Puts the frame's particulars in place of `%o`, `%s`, `%n`, `%k`, `%w` and `%h`.
    fn expand(&self, command: &str) -> String {
        let Job { scene, output, frames, size, original, .. } = &self.job;
        let frame = frames.as_ref().map(|frames| *frames.start());
        let clock = original
            .timeline
            .zip(frame)
            .map(|(timeline, frame)| timeline.at(frame).1)
            .or(self.job.clock);
        let output = output.as_deref().unwrap_or(Path::new(""));
        let output = frame.map_or(output.to_owned(), |frame| {
            numbered(output, frame, original.digits.unwrap_or(0))
        });
        let [width, height] = size.unwrap_or_default();

        let mut expanded = String::new();
        let mut characters = command.chars();
        while let Some(character) = characters.next() {
            expanded += &match (character == '%').then(|| characters.next()).flatten() {
                Some('o') => output.display().to_string(),
                Some('s') => scene.file_stem().unwrap_or_default().display().to_string(),
                Some('n') => frame.unwrap_or(0).to_string(),
                Some('k') => clock.unwrap_or(0.0).to_string(),
                Some('w') => width.to_string(),
                Some('h') => height.to_string(),
                Some('%') | None => character.to_string(),
                Some(other) => format!("%{other}"),
            };
        }
        expanded
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::super::{ini::tests::ini, plan};
    use super::*;

    #[test]
    fn commands_need_permission_and_can_skip_frames() {
        let ini = ini(
            "a.pov +KFF4 Pre_Frame_Return=-S Pre_Frame_Command=test %o-%n-%w%% = a2.png-2-800%",
        );
        let mut job = plan::job(&ini).unwrap();
        assert!(run(&ini, &job, |_| unreachable!()).is_err());

        job.policy.allow_shell = true;
        let mut rendered = Vec::new();
        let record = |job: &Job| {
            rendered.extend(job.frames.clone().unwrap());
            Ok(Stats::default())
        };
        run(&ini, &job, record).unwrap();
        assert_eq!(rendered, [1, 3, 4]);
    }
}
