//! Control flow, macros, scopes, arrays and files.

use super::{assert_value, run, run_in};
use crate::lang::{Animation, Options};

/// Runs a text both from a file and replayed as a macro's body, which skip and loop by different means.
#[track_caller]
fn assert_prints(text: &str, expected: &str) {
    assert_eq!(run(text).printed(), expected);
    assert_eq!(run(&format!("#macro Whole() {text} #end Whole()")).printed(), expected);
}

#[test]
fn one_branch_of_a_conditional_runs() {
    let choose = r#"#if (I = 0) #debug "a" #elseif (I = 1) #if (0) @ #else #debug "b" #end #else #debug "c" #end"#;
    assert_prints(&format!("#for (I, 0, 2) {choose} #end"), "abc");
    assert_prints(
        r#"/* /* nested */ */ # ifdef (Nothing) #debug "a" #end #ifndef (clock) #debug "b" #end"#,
        "b",
    );
}

#[test]
fn a_hash_before_anything_else_is_passed_over() {
    assert_value("#declare A = #<1, 2#>; #sphere { 0, 1 # }", "A", &[1.0, 2.0]);
}

#[test]
fn a_switch_falls_through_into_else() {
    let switch = r#"#switch (I) #case (0) #debug "a" #if (1) #break #end #range (1, 2) #debug "b" #case (9) #debug "c"
        #else #debug "d" #end"#;
    assert_prints(&format!("#for (I, 0, 3) {switch} #debug \" \" #end"), "a bcd bcd d ");
}

#[test]
fn loops_nest_break_and_keep_their_counter() {
    assert_prints(
        "#for (I, 3, 1, -1) #for (J, 1, 9) #if (J > I) #break #end #debug str(J, 0, 0) #end #end",
        "123121",
    );
    assert_prints("#for (I, 0, 0.3, 0.1) #end #debug str(I, 0, 1) #for (I, 1, 0) @ #end", "0.4");
    assert_prints(
        "#local N = 0; #while (N < 3) #local N = N + 1; #end #while (0) @ #end #debug str(N, 0, 0)",
        "3",
    );
}

#[test]
fn directives_and_macros_yield_tokens() {
    assert_value("#declare A = #if (1) 2; #else 3; #end", "A", &[2.0]);
    assert_value("", "(1 #if (1) +2 #end)", &[3.0]);
    assert_value("#macro M() 1+2 #end", "M()*3", &[7.0]);
    assert_value(
        "#macro F(N) #local R = 1; #if (N) #local R = N*F(N-1); #end R #end",
        "F(5)",
        &[120.0],
    );
    assert_value("#macro M() 1 #break 2 #end", "(M())", &[1.0]);
}

#[test]
fn scoping_is_dynamic() {
    let macros = "#declare A = 1; #macro Inner() #declare A = A*10; #declare B = A; #end
        #macro Outer() #local A = 2; Inner() #end Outer()";
    assert_value(macros, "<A, B>", &[1.0, 20.0]);
    assert_value("#declare A = 1; #macro M() #local A = 2; #undef A (A) #end", "M()", &[1.0]);
}

#[test]
fn lone_names_are_passed_by_reference() {
    let bump = "#macro Bump(P) #local P = P + 1; #end #macro Pass(P) Bump(P) #end #declare A = 0;";
    assert_value(&format!("{bump} Pass(A) Bump((A)) Bump(+A)"), "A", &[1.0]);
    assert_value(
        &format!("{bump} #declare L = array[2] {{5, 6}} Pass(L[1])"),
        "<L[0], L[1]>",
        &[5.0, 7.0],
    );
    assert_value(
        "#macro Own() #local R = 4; R #end #macro Twice(P) (2*P) #end",
        "Twice(Own())",
        &[8.0],
    );
}

#[test]
fn arrays_are_values() {
    let arrays =
        "#declare A = array[2][3] {{1, 2, 3}, {4, 5, 6,}} #declare B = A; #declare B[1][0] = 9;
        #declare C = array[2]; #declare C[0] = A; #declare C[0][0][1] = 8;";
    assert_value(arrays, "<A[1][0], B[1][0], A[0][1], C[0][0][1]>", &[4.0, 9.0, 2.0, 8.0]);
    assert_value(
        arrays,
        "<dimensions(A), dimension_size(A, 2), defined(C[0]), defined(C[1])>",
        &[2.0, 3.0, 1.0, 0.0],
    );
}

#[test]
fn what_is_written_can_be_read_and_included() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name).display().to_string().replace('\\', "/");
    let (data, part) = (file("data.txt"), file("part.inc"));
    let text = format!(
        r##"#fopen F "{data}" write #write (F, -1/3, ",", <1e-5, 2e6>, "\"s\"") #fclose F
        #fopen F "{data}" read #read (F, A, V) #ifdef (F) #read (F, S) #end #ifndef (F) #debug S #end
        #for (I, 1, 2)
            #fopen F "{part}" write #write (F, "#local L = 1; #debug \"", I, "\"") #fclose F #include "part"
        #end
        #ifdef (L) #debug "leaked" #end"##
    );
    assert_eq!(run_in(folder.path(), &text, &Options::default()).printed(), "s12");
    assert_eq!(std::fs::read_to_string(data).unwrap(), "-0.333333,<1e-05,2e+06> \"s\"");
}

#[test]
fn the_command_line_declares_names() {
    let options = Options {
        clock: Some(0.5),
        animation: Some(Animation {
            frame: 2,
            initial_frame: 1,
            final_frame: 4,
            initial_clock: 0.0,
            final_clock: 1.0,
        }),
        declares: [("A", "1.23456789"), ("A", "2"), ("S", "\"text\"")]
            .map(|(name, value)| (name.into(), value.into()))
            .into(),
        ..Options::default()
    };
    let text = r#"#debug concat(S, vstr(4, <A, clock, clock_delta, image_width>, " ", 0, 7))"#;
    assert_eq!(
        run_in("".as_ref(), text, &options).printed(),
        "text1.2345700 0.5000000 0.3333330 800.0000000"
    );
}
