//! POV-Ray's settings, gathered from switches and INI files. The last setting of a key wins.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::keys::{self, Kind};
use crate::source::{Sources, Span, did_you_mean, limits};

/// The text streams, each of which has a `_Console` and a `_File` key.
pub const STREAMS: [&str; 5] = ["Debug", "Fatal", "Render", "Statistic", "Warning"];

/// The values of the keys that are set. Numbers have been checked.
#[derive(Debug, Default)]
pub struct Ini {
    values: BTreeMap<&'static str, Vec<String>>,
    /// How many INI files are open.
    depth: usize,
    /// Whether `/` may stand for the `+` of a switch, as on Windows.
    takes_slashes: bool,
    /// The depth that was given together with the last `g` of a file type.
    pub grey_bits: Option<u8>,
}

impl Ini {
    /// The settings of the first INI file that POV-Ray would find on this system.
    pub fn of_system() -> Result<Ini, String> {
        let variable = |name| std::env::var_os(name).map(PathBuf::from);
        let own = [
            variable("POVINI"),
            Some("povray.ini".into()),
            variable("HOME").map(|home| home.join(".povray/3.7/povray.ini")),
        ];
        let shared = ["/etc/povray/3.7/povray.ini", "/usr/local/etc/povray/3.7/povray.ini"]
            .map(PathBuf::from);
        let mut ini = Ini { takes_slashes: cfg!(windows), ..Ini::default() };
        if let Some(path) = own.into_iter().flatten().chain(shared).find(|path| path.is_file()) {
            ini.read_path(&path, None)?;
        }
        Ok(ini)
    }

    /// The text of `key`, unless it is empty.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.list(key).last().map(String::as_str).filter(|text| !text.is_empty())
    }

    /// Every value of `key`, in order.
    pub fn list(&self, key: &str) -> &[String] {
        debug_assert!(keys::all().any(|(known, _)| known == key), "{key} is no key");
        self.values.get(key).map_or(&[], Vec::as_slice)
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.text(key).and_then(leading_number)
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.text(key).map(is_true)
    }

    /// The file that `key` names, where `true` means `default` and `false` none.
    pub fn file(&self, key: &str, default: impl Into<PathBuf>) -> Option<PathBuf> {
        match self.text(key)?.to_lowercase().as_str() {
            "on" | "true" | "yes" | "1" => Some(default.into()),
            "off" | "false" | "no" | "0" => None,
            _ => self.text(key).map(PathBuf::from),
        }
    }

    /// An INI file that makes the same settings.
    pub fn to_text(&self) -> String {
        let line = |key: &str, value: &String| match (keys::find(key), value.contains('"')) {
            (Some((_, Kind::Flag | Kind::Number)), _) => format!("{key}={value}\n"),
            _ if key.ends_with("_Command") => format!("{key}={value}\n"),
            (_, true) => format!("{key}='{value}'\n"),
            (_, false) => format!("{key}=\"{value}\"\n"),
        };
        self.values
            .iter()
            .flat_map(|(key, values)| values.iter().map(|value| line(key, value)))
            .collect()
    }

    /// Takes an argument of the command line. It may hold several settings, or one name that the shell kept whole.
    pub fn read_argument(&mut self, argument: &str) -> Result<(), String> {
        let switch = argument.strip_prefix(['+', '-']).and_then(keys::find_switch);
        let is_whole = match switch {
            Some((switch, value)) => {
                let takes_name = keys::find(switch.value)
                    .is_some_and(|(_, kind)| matches!(kind, Kind::Text | Kind::List));
                let is_one_name =
                    !value.contains(['"', '\'']) && value_end(value, |_| false) == value.len();
                takes_name && (is_one_name || Path::new(value).exists())
            }
            None => ["", ".ini"].iter().any(|end| Path::new(&format!("{argument}{end}")).is_file()),
        };
        if is_whole { self.word(argument) } else { self.read(argument) }
    }

    /// Takes a line of settings.
    pub fn read(&mut self, line: &str) -> Result<(), String> {
        let mut rest = line.trim_start();
        while !rest.is_empty() && !rest.starts_with([';', '#']) {
            let name_end =
                rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
            if let Some(value) = rest[name_end..].trim_start().strip_prefix('=') {
                rest = self.assignment(&rest[..name_end], value.trim_start())?;
            } else {
                let word;
                (word, rest) = split_word(rest);
                self.word(&word)?;
            }
            rest = rest.trim_start();
        }
        Ok(())
    }

    /// Sets the key `name` to the value at the start of `text`, and gives what follows that.
    fn assignment<'a>(&mut self, name: &str, text: &'a str) -> Result<&'a str, String> {
        let Some((key, kind)) = keys::find(name) else {
            let meant = did_you_mean(name, keys::all().map(|(key, _)| key));
            return Err(format!(
                "Unknown key '{name}'.{}",
                meant.map_or(String::new(), |key| format!(" Did you mean '{key}'?"))
            ));
        };
        if key.ends_with("_Command") {
            let command = text[..unquoted(text)
                .find(|&(_, c)| c == ';' || c == '#')
                .map_or(text.len(), |(at, _)| at)]
                .trim_end();
            // Quotes round the whole command are not its own, unless it is the name of a program.
            return match split_word(command) {
                (inner, "") if command.starts_with(['"', '\'']) && !Path::new(&inner).is_file() => {
                    self.set(key, &inner)
                }
                _ => self.set(key, command),
            }
            .map(|()| "");
        }
        if matches!(kind, Kind::Flag | Kind::Number) {
            let (value, rest) = split_word(text);
            return self.set(key, &value).map(|()| rest);
        }
        // In a file, `#` begins a comment and commas part the items of a list.
        let in_file = self.depth > 0;
        let ends = |c| c == ';' || (in_file && (c == '#' || (c == ',' && kind == Kind::List)));
        let mut rest = text;
        loop {
            let value;
            (value, rest) = rest.split_at(value_end(rest, ends));
            self.set(key, &without_quotes(value.trim()))?;
            match rest.strip_prefix(',') {
                Some(more) if !more.trim().is_empty() => rest = more,
                more => return Ok(more.unwrap_or(rest)),
            }
        }
    }

    fn word(&mut self, word: &str) -> Result<(), String> {
        let slashed = word.strip_prefix('/').filter(|rest| {
            self.takes_slashes && keys::find_switch(rest).is_some() && !Path::new(word).exists()
        });
        if let Some(unsigned) = word.strip_prefix(['+', '-']).or(slashed) {
            let (switch, value) = keys::find_switch(unsigned)
                .ok_or(format!("Unknown or incomplete switch '{word}'."))?;
            if !switch.flag.is_empty() {
                self.set(switch.flag, if word.starts_with('-') { "off" } else { "on" })?;
            }
            if value.is_empty() { Ok(()) } else { self.set(switch.value, value) }
        } else if word.to_lowercase().ends_with(".pov") {
            self.set("Input_File_Name", word)
        } else if word.ends_with(std::path::is_separator) {
            self.set("Library_Path", word)
        } else {
            self.read_file(word)
        }
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let (key, kind) = keys::find(key).expect("callers pass known keys");
        match key {
            _ if kind == Kind::Number && leading_number(value).is_none() => {
                return Err(format!("{key} needs a number, not '{value}'."));
            }
            "Include_Ini" => return self.read_file(value),
            "All_Console" => {
                return STREAMS
                    .iter()
                    .try_for_each(|stream| self.set(&format!("{stream}_Console"), value));
            }
            // As in `N16` or `Pg`: the format's letter may bring a depth, and `g` for grey.
            "Output_File_Type" if value.len() > 1 && value.is_ascii() => {
                let digits = value[1..].trim_matches(['g', 'G']);
                if digits.len() + 1 < value.len() {
                    self.set("Grayscale_Output", "on")?;
                    self.grey_bits = digits.parse().ok();
                }
                if !digits.is_empty() {
                    self.set("Bits_Per_Color", digits)?;
                }
                return self.set(key, &value[..1]);
            }
            _ => {}
        }
        let values = self.values.entry(key).or_default();
        values.retain(|_| kind == Kind::List);
        values.push(value.to_owned());
        Ok(())
    }

    /// Reads `NAME`, `NAME.ini` or `NAME[Section]`, from the working folder or a library path.
    pub fn read_file(&mut self, word: &str) -> Result<(), String> {
        let (name, section) = word.strip_suffix(']').and_then(|word| word.rsplit_once('[')).unzip();
        let name = name.unwrap_or(word);
        let folders =
            std::iter::once("").chain(self.list("Library_Path").iter().map(String::as_str));
        let mut paths = folders.flat_map(|folder| {
            [".ini", ".INI", ""].map(|end| Path::new(folder).join(format!("{name}{end}")))
        });
        let path =
            paths.find(|path| path.is_file()).ok_or(format!("Cannot open INI file '{name}'."))?;
        self.read_path(&path, section)
    }

    fn read_path(&mut self, path: &Path, section: Option<&str>) -> Result<(), String> {
        if self.depth == limits::INCLUDE_DEPTH {
            return Err("INI files include one another without end.".into());
        }
        let text = Sources::default()
            .load(path, Span::NONE)
            .map_err(|fault| fault.message().to_owned())?;
        self.depth += 1;
        let mut wanted = true;
        for (number, line) in (1..).zip(text.content.lines()) {
            if let Some((heading, _)) =
                line.trim_start().strip_prefix('[').and_then(|rest| rest.split_once(']'))
            {
                wanted = section.is_some_and(|section| section.eq_ignore_ascii_case(heading));
            } else if wanted {
                let place = |why: String| {
                    if why.starts_with("File '") {
                        why
                    } else {
                        format!("File '{}' line {number}: {why}", path.display())
                    }
                };
                self.read(line).map_err(place)?;
            }
        }
        self.depth -= 1;
        Ok(())
    }
}

/// The characters of `text` that are in no quotes and in no vector, with their places.
fn unquoted(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut hidden_to = 0;
    text.char_indices().filter(move |&(at, character)| {
        let closing = match character {
            '"' | '\'' => Some(character),
            '<' if text[..at].ends_with('=') => Some('>'),
            _ => None,
        };
        if at >= hidden_to
            && let Some(length) = closing.and_then(|closing| text[at + 1..].find(closing))
        {
            hidden_to = at + length + 2;
        }
        at >= hidden_to
    })
}

/// Where a name that may hold spaces ends: at a character that `ends` it, or before the next switch or key.
fn value_end(text: &str, ends: impl Fn(char) -> bool) -> usize {
    let begins_setting = |rest: &str| {
        let word = rest.split(char::is_whitespace).next().unwrap_or_default();
        let is_switch = word.strip_prefix(['+', '-']).and_then(keys::find_switch).is_some();
        is_switch
            || word.contains('=')
            || rest.split_once('=').is_some_and(|(key, _)| keys::find(key.trim_end()).is_some())
    };
    let begun = text.len() - text.trim_start().len();
    let is_end = |&(at, c): &(usize, char)| {
        ends(c) || (at > begun && c.is_whitespace() && begins_setting(text[at..].trim_start()))
    };
    unquoted(text).find(is_end).map_or(text.len(), |(at, _)| at)
}

fn without_quotes(mut text: &str) -> String {
    let mut bare = String::new();
    while !text.is_empty() {
        let (word, rest) = split_word(text);
        let gap = rest.chars().next().map_or(0, char::len_utf8);
        bare.extend([word.as_str(), &rest[..gap]]);
        text = &rest[gap..];
    }
    bare
}

/// The word at the start of `text`, without its quotes, and what follows it.
fn split_word(text: &str) -> (String, &str) {
    let mut word = String::new();
    let mut rest = text;
    while let Some(next) = rest.chars().next().filter(|c| !c.is_whitespace() && *c != ';') {
        rest = &rest[next.len_utf8()..];
        // The name of a section may hold spaces.
        if next == '['
            && let Some((section, after)) = rest.split_once(']')
        {
            (word, rest) = (format!("{word}[{section}]"), after);
            continue;
        }
        // A quote without a partner is part of a name, as in `Bob's.pov`.
        match rest.split_once(next).filter(|_| next == '"' || next == '\'') {
            Some((quoted, after)) => (word, rest) = (word + quoted, after),
            None => word.push(next),
        }
    }
    (word, rest)
}

/// The number that `text` begins with; like C's library, POV-Ray ignores what follows.
pub fn leading_number(text: &str) -> Option<f64> {
    let numeric =
        text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
    (1..=numeric.min(64))
        .rev()
        .find_map(|end| text[..end].parse().ok())
        .filter(|number: &f64| number.is_finite())
}

fn is_true(text: &str) -> bool {
    let text = text.to_lowercase();
    ["on", "true", "yes", "1"].iter().any(|word| word.starts_with(&text) || text.starts_with(word))
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn ini(line: &str) -> Ini {
        let mut ini = Ini::default();
        ini.read(line).unwrap();
        ini
    }

    #[test]
    fn switches_and_keys_are_the_same_settings() {
        let switches =
            ini(r#"+w320 -H7.6 -A0.1 +am2 +FNg16 -I"a b.pov" -O- +La b/ +KFF9 +KF2 -GA"#);
        let keys = ini(
            "width = 320 Height=7.6 Antialias=off Antialias_Threshold=0.1 Sampling_Method=2 Output_to_File=on \
             Output_File_Type=N Bits_Per_Colour=16 Grayscale_Output=on Input_File_Name='a b.pov' Output_File_Name=- \
             Library_Path=a Library_Path=b/ Final_Frame=9 Final_Clock=2 All_Console=off ; Width=1",
        );
        assert_eq!(switches.values, keys.values);
        assert_eq!(ini(&keys.to_text().replace('\n', " ")).values, keys.values);
    }

    #[test]
    fn version_3_8_has_more_switches() {
        let keys = "Antialias_Confidence=0.8 Stochastic_Seed=7 Create_Continue_Trace_Log=off Dither=on Dither_Method=BNX";
        assert_eq!(ini("+AC0.8 +SS7 -CC +THBNX").values, ini(keys).values);
        assert_eq!(ini("Greyscale_Output=on").flag("Grayscale_Output"), Some(true));
    }

    #[test]
    fn a_slash_begins_a_switch_only_where_it_is_the_custom() {
        let mut windows = Ini { takes_slashes: true, ..Ini::default() };
        windows.read("/W320 /A").unwrap();
        assert_eq!(windows.values, ini("+W320 +A").values);
        assert!(Ini::default().read("/W320").is_err());
    }

    #[test]
    fn a_name_may_hold_spaces() {
        for argument in [
            "+Imy - old scene.pov",
            "Input_File_Name=my - old scene.pov",
            "+I'my - old scene.pov' +W3",
        ] {
            let mut ini = Ini::default();
            ini.read_argument(argument).unwrap();
            assert_eq!(ini.text("Input_File_Name"), Some("my - old scene.pov"));
        }
        let mut several = Ini::default();
        several.read_argument("+Ia.pov +W3").unwrap();
        assert_eq!(several.values, ini("a.pov Width=3").values);
    }

    #[test]
    fn lines_of_a_file_end_and_part_as_in_povray() {
        let in_file = |line: &str, key| {
            let mut ini = Ini { depth: 1, ..Ini::default() };
            ini.read(line).unwrap();
            ini.list(key).join("|")
        };
        for (line, value) in [
            ("Post_Frame_Command=echo a; echo b", "echo a"),
            ("Post_Frame_Command=echo 'a;b' c # d", "echo 'a;b' c"),
            (r#"Post_Frame_Command="my tool" %o"#, r#""my tool" %o"#),
            ("Library_Path=a b, \"c,d\",e ; f", "a b|c,d|e"),
            ("Declare=A=1, B=<1, 2>", "A=1|B=<1, 2>"),
            ("Output_File_Name=a b.png # c", "a b.png"),
        ] {
            assert_eq!(in_file(line, line.split_once('=').unwrap().0), value);
        }
        assert_eq!(ini("Library_Path=a,b").list("Library_Path"), ["a,b"]);
    }

    #[test]
    fn mistakes_are_named() {
        let error = |line| Ini::default().read(line).unwrap_err();
        assert!(error("Widht=3").contains("'Width'"));
        assert!(error("+W 4").contains("'+W'"));
        assert!(
            error("+Wide").contains("switch '+Wide'") && error("+AX3").contains("switch '+AX3'")
        );
        assert!(error("Width=wide").contains("needs a number"));
        assert!(error("+Z").contains("'+Z'"));
    }

    #[test]
    fn a_section_follows_the_lines_before_all_sections() {
        let folder = tempfile::tempdir().unwrap();
        let text = "+W1 +H2 # comment\r\n[Big, AA]\r\nWidth=3\r\n[other]\r\nHeight=4\r\n";
        std::fs::write(folder.path().join("sizes.ini"), text).unwrap();
        std::fs::write(folder.path().join("loop.ini"), "Include_Ini=loop").unwrap();
        let mut ini = ini(&format!("+L'{}' sizes[big, aa]", folder.path().display()));
        assert_eq!((ini.number("Width"), ini.number("Height")), (Some(3.0), Some(2.0)));
        assert!(ini.read("loop").unwrap_err().contains("without end"));
    }
}
