//! The INI keys of POV-Ray 3.7 and 3.8, and the switches that stand for them (reference manual, section 3.2).

/// What a key's value must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Flag,
    Number,
    Text,
    /// Each setting adds to the earlier ones.
    List,
}

// In each list the alphabet starts again at the keys that are accepted but mean nothing here.
const FLAGS: &str = "All_Console Antialias Append_File Continue_Trace Create_Continue_Trace_Log \
    Cyclic_Animation Debug_Console Display Dither \
    Fatal_Console Grayscale_Output Jitter Output_Alpha Output_To_File Pause_When_Done Render_Console \
    Statistic_Console Verbose Warning_Console \
    Bounding Buffer_Output Clockless_Animation Create_Histogram Draw_Vistas Field_Render High_Reproducibility \
    Light_Buffer Odd_Field Radiosity Radiosity_From_File Radiosity_To_File Radiosity_Vain_Pretrace \
    Real_Time_Raytracing Remove_Bounds Split_Unions Test_Abort Vista_Buffer";

const NUMBERS: &str = "Antialias_Depth Antialias_Gamma Antialias_Threshold Bits_Per_Color Clock Compression \
    End_Column End_Row Final_Clock Final_Frame Frame_Step Height Initial_Clock Initial_Frame Jitter_Amount Quality \
    Sampling_Method Start_Column Start_Row Stochastic_Seed Subset_End_Frame Subset_Start_Frame Version \
    Warning_Level Width Work_Threads \
    Antialias_Confidence \
    Bounding_Method Bounding_Threshold BSP_BaseAccessCost BSP_ChildAccessCost BSP_ISectCost BSP_MaxDepth \
    BSP_MissChance Buffer_Size Max_Image_Buffer_Memory Preview_End_Size Preview_Start_Size Render_Block_Size \
    Render_Block_Step Render_Pattern Test_Abort_Count";

const TEXTS: &str = "All_File Create_Ini Debug_File Dither_Method Fatal_Error_Command Fatal_Error_Return Fatal_File \
    File_Gamma Include_Header Include_Ini Input_File_Name Output_File_Name Output_File_Type Post_Frame_Command \
    Post_Frame_Return Post_Scene_Command Post_Scene_Return Pre_Frame_Command Pre_Frame_Return Pre_Scene_Command \
    Pre_Scene_Return Render_File Statistic_File User_Abort_Command User_Abort_Return Warning_File \
    Display_Gamma Histogram_Grid_Size Histogram_Name Histogram_Type Palette Radiosity_File_Name Video_Mode";

const LISTS: &str = "Declare Library_Path";

const SYNONYMS: [(&str, &str); 2] =
    [("Bits_Per_Colour", "Bits_Per_Color"), ("Greyscale_Output", "Grayscale_Output")];

/// Every key, with its kind.
pub fn all() -> impl Iterator<Item = (&'static str, Kind)> {
    let groups =
        [(FLAGS, Kind::Flag), (NUMBERS, Kind::Number), (TEXTS, Kind::Text), (LISTS, Kind::List)];
    groups.into_iter().flat_map(|(keys, kind)| keys.split(' ').map(move |key| (key, kind)))
}

/// The key that `word` spells in any letter case.
pub fn find(word: &str) -> Option<(&'static str, Kind)> {
    let synonym = SYNONYMS.iter().find(|(spelling, _)| spelling.eq_ignore_ascii_case(word));
    let word = synonym.map_or(word, |&(_, key)| key);
    all().find(|(key, _)| key.eq_ignore_ascii_case(word))
}

/// A switch such as `+A0.3`.
pub struct Switch {
    pub letters: &'static str,
    /// The key that its sign turns on or off, if any.
    pub flag: &'static str,
    /// The key that takes what follows the letters, if any.
    pub value: &'static str,
}

const fn switch(letters: &'static str, flag: &'static str, value: &'static str) -> Switch {
    Switch { letters, flag, value }
}

#[rustfmt::skip]
const SWITCHES: &[Switch] = &[
    switch("A", "Antialias", "Antialias_Threshold"),
    switch("AC", "", "Antialias_Confidence"),
    switch("AG", "", "Antialias_Gamma"),
    switch("AM", "", "Sampling_Method"),
    switch("B", "Buffer_Output", "Buffer_Size"),
    switch("BM", "", "Bounding_Method"),
    switch("BS", "", "Render_Block_Size"),
    switch("C", "Continue_Trace", ""),
    switch("CC", "Create_Continue_Trace_Log", ""),
    switch("D", "Display", "Video_Mode"),
    switch("E", "", "End_Row"),
    switch("EC", "", "End_Column"),
    switch("EF", "", "Subset_End_Frame"),
    switch("EP", "", "Preview_End_Size"),
    switch("ER", "", "End_Row"),
    switch("F", "Output_To_File", "Output_File_Type"),
    switch("GA", "All_Console", "All_File"),
    switch("GD", "Debug_Console", "Debug_File"),
    switch("GF", "Fatal_Console", "Fatal_File"),
    switch("GI", "", "Create_Ini"),
    switch("GP", "Append_File", ""),
    switch("GR", "Render_Console", "Render_File"),
    switch("GS", "Statistic_Console", "Statistic_File"),
    switch("GW", "Warning_Console", "Warning_File"),
    switch("H", "", "Height"),
    switch("HI", "", "Include_Header"),
    switch("HN", "", "Histogram_Name"),
    switch("HR", "High_Reproducibility", ""),
    switch("HS", "", "Histogram_Grid_Size"),
    switch("HT", "", "Histogram_Type"),
    switch("I", "", "Input_File_Name"),
    switch("J", "Jitter", "Jitter_Amount"),
    switch("K", "", "Clock"),
    switch("KC", "Cyclic_Animation", ""),
    switch("KF", "", "Final_Clock"),
    switch("KFF", "", "Final_Frame"),
    switch("KFI", "", "Initial_Frame"),
    switch("KI", "", "Initial_Clock"),
    switch("KLA", "Clockless_Animation", ""),
    switch("L", "", "Library_Path"),
    switch("MB", "Bounding", "Bounding_Threshold"),
    switch("MI", "", "Max_Image_Buffer_Memory"),
    switch("MV", "", "Version"),
    switch("O", "", "Output_File_Name"),
    switch("P", "Pause_When_Done", ""),
    switch("Q", "", "Quality"),
    switch("QR", "Radiosity", ""),
    switch("R", "", "Antialias_Depth"),
    switch("RF", "", "Radiosity_File_Name"),
    switch("RFI", "Radiosity_From_File", ""),
    switch("RFO", "Radiosity_To_File", ""),
    switch("RP", "", "Render_Pattern"),
    switch("RS", "", "Render_Block_Step"),
    switch("RTR", "Real_Time_Raytracing", ""),
    switch("RVP", "Radiosity_Vain_Pretrace", ""),
    switch("S", "", "Start_Row"),
    switch("SC", "", "Start_Column"),
    switch("SF", "", "Subset_Start_Frame"),
    switch("SP", "", "Preview_Start_Size"),
    switch("SR", "", "Start_Row"),
    switch("SS", "", "Stochastic_Seed"),
    switch("STP", "", "Frame_Step"),
    switch("SU", "Split_Unions", ""),
    switch("TH", "Dither", "Dither_Method"),
    switch("UA", "Output_Alpha", ""),
    switch("UD", "Draw_Vistas", ""),
    switch("UF", "Field_Render", ""),
    switch("UL", "Light_Buffer", ""),
    switch("UO", "Odd_Field", ""),
    switch("UR", "Remove_Bounds", ""),
    switch("UV", "Vista_Buffer", ""),
    switch("V", "Verbose", ""),
    switch("W", "", "Width"),
    switch("WL", "", "Warning_Level"),
    switch("WT", "", "Work_Threads"),
    switch("X", "Test_Abort", "Test_Abort_Count"),
];

/// The longest switch that can begin `word`, which has no sign, and the value that follows it. One that takes a
/// number must have all of the letters.
pub fn find_switch(word: &str) -> Option<(&'static Switch, &str)> {
    let fitting = SWITCHES.iter().filter_map(|switch| {
        let (letters, value) = word.split_at_checked(switch.letters.len())?;
        let complete = match find(switch.value) {
            _ if value.is_empty() => !switch.flag.is_empty(),
            Some((_, Kind::Number)) => !value.starts_with(char::is_alphabetic),
            key => key.is_some(),
        };
        (complete && letters.eq_ignore_ascii_case(switch.letters)).then_some((switch, value))
    });
    fitting.max_by_key(|(switch, _)| switch.letters.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_switch_names_keys_of_the_right_kind() {
        for switch in SWITCHES {
            assert!(switch.flag.is_empty() || find(switch.flag) == Some((switch.flag, Kind::Flag)));
            assert!(
                switch.value.is_empty()
                    || find(switch.value).is_some_and(|(_, kind)| kind != Kind::Flag)
            );
        }
    }
}
