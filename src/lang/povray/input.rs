//! Where tokens come from: a stack of files and of recordings.
//!
//! A file is lexed a batch at a time. The body of a macro or a loop is recorded once and then replayed, with a table
//! that turns skipping a branch into one jump. This layer runs nothing and looks no name up.

use std::rc::Rc;

use super::keyword::Keyword::*;
use super::lexer::lex;
use super::token::{Lexeme, Names, Symbol, Token};
use crate::source::{Diagnostic, Span, Text};

/// Tokens lexed at once: enough to hide the cost of starting, and few enough to stay in the cache.
const BATCH: usize = 256;

/// A run of tokens.
#[derive(Default)]
struct Tape {
    lexemes: Vec<Lexeme>,
    /// In a recording, for each position: the next clause or `#end` that is not inside a block opened on the way.
    next_clause: Vec<u32>,
}

/// What a token does to the nesting of directives.
enum Nesting {
    Opens,
    Divides,
    Closes,
    Keeps,
}

fn nesting(token: Token) -> Nesting {
    match token {
        Token::Directive(If | Ifdef | Ifndef | Switch | While | For | Macro) => Nesting::Opens,
        Token::Directive(Else | Elseif | Case | Range) => Nesting::Divides,
        Token::Directive(End) => Nesting::Closes,
        _ => Nesting::Keeps,
    }
}

impl Tape {
    fn recorded(lexemes: Vec<Lexeme>) -> Tape {
        let mut next_clause = vec![lexemes.len() as u32; lexemes.len() + 1];
        let (mut next, mut outer) = (lexemes.len() as u32, Vec::new());
        for (position, lexeme) in lexemes.iter().enumerate().rev() {
            match nesting(lexeme.token) {
                Nesting::Closes => outer.push(std::mem::replace(&mut next, position as u32)),
                Nesting::Divides => next = position as u32,
                Nesting::Opens => next = outer.pop().unwrap_or(next),
                Nesting::Keeps => {}
            }
            next_clause[position] = next;
        }
        Tape { lexemes, next_clause }
    }

    /// The position after the `#end` of the block that is open at `position`.
    fn after_block(&self, mut position: usize) -> Option<usize> {
        loop {
            position = *self.next_clause.get(position)? as usize + 1;
            if self.lexemes.get(position - 1)?.token == Token::Directive(End) {
                return Some(position);
            }
        }
    }
}

/// The recorded tokens of a block, through its `#end`.
#[derive(Clone)]
pub struct Recording {
    tape: Rc<Tape>,
    start: usize,
}

/// Why a frame is being read.
enum Role {
    File {
        text: Text,
        lexed_to: usize,
        included_at: Span,
    },
    Macro {
        name: Symbol,
        called_at: Span,
    },
    /// A loop met in a file. A loop met in a recording needs no frame of its own.
    Loop,
}

struct Frame {
    tape: Rc<Tape>,
    position: usize,
    role: Role,
}

/// A position that a loop can come back to.
#[derive(Clone, Copy)]
pub struct Mark {
    pub depth: usize,
    position: usize,
}

/// The open files and running recordings.
pub struct Input {
    top: Frame,
    below: Vec<Frame>,
}

impl Frame {
    fn file(text: Text, included_at: Span) -> Frame {
        Frame {
            tape: Rc::default(),
            position: 0,
            role: Role::File { text, lexed_to: 0, included_at },
        }
    }
}

impl Input {
    /// Begins to read a text.
    pub fn new(text: Text) -> Input {
        Input { top: Frame::file(text, Span::NONE), below: Vec::new() }
    }

    /// The next token, which stays next until [`Input::advance`]. Every file ends in [`Token::End`].
    #[inline]
    pub fn current(&mut self, names: &mut Names) -> Lexeme {
        match self.top.tape.lexemes.get(self.top.position) {
            Some(&lexeme) => lexeme,
            None => self.refill(names),
        }
    }

    /// Moves past the current token.
    #[inline]
    pub fn advance(&mut self) {
        self.top.position += 1;
    }

    #[cold]
    fn refill(&mut self, names: &mut Names) -> Lexeme {
        match &mut self.top.role {
            Role::File { text, lexed_to, .. } => {
                let mut lexemes = Vec::with_capacity(BATCH);
                *lexed_to = lex(text, *lexed_to, BATCH, names, &mut lexemes);
                (self.top.tape, self.top.position) =
                    (Rc::new(Tape { lexemes, next_clause: Vec::new() }), 0);
            }
            Role::Loop => drop(self.leave()),
            &mut Role::Macro { called_at, .. } => {
                return Lexeme { token: Token::End, span: called_at };
            }
        }
        self.current(names)
    }

    /// Hands `scan` the text from a token of the file being read, and goes on after the bytes that it has taken, if
    /// any.
    pub fn scan_from(&mut self, token: Span, scan: impl FnOnce(&[u8]) -> usize) -> Option<Span> {
        let Role::File { text, lexed_to, .. } = &mut self.top.role else { return None };
        let start = token.range().start;
        let taken =
            if text.file == token.file { scan(&text.content.as_bytes()[start..]) } else { 0 };
        if taken > 0 {
            (*lexed_to, self.top.position) = (start + taken, self.top.tape.lexemes.len());
        }
        (taken > 0).then(|| Span::new(token.file, start..start + taken))
    }

    /// Goes to the token that starts at `offset`. No directive may stand between here and there.
    pub fn seek(&mut self, offset: usize) {
        let place =
            self.top.tape.lexemes.binary_search_by_key(&offset, |lexeme| lexeme.span.range().start);
        match (place, &mut self.top.role) {
            (Err(_), Role::File { lexed_to, .. }) => {
                (*lexed_to, self.top.tape, self.top.position) = (offset, Rc::default(), 0)
            }
            (Ok(position) | Err(position), _) => self.top.position = position,
        }
    }

    /// The number of frames below the one being read.
    pub fn depth(&self) -> usize {
        self.below.len()
    }

    /// The number of files that are waiting for an include to end.
    pub fn include_depth(&self) -> usize {
        self.below.iter().filter(|frame| matches!(frame.role, Role::File { .. })).count()
    }

    /// Reads a file before going on.
    pub fn include(&mut self, text: Text, included_at: Span) {
        self.enter(Frame::file(text, included_at));
    }

    /// Replays the body of a macro before going on.
    pub fn call(&mut self, body: &Recording, name: Symbol, called_at: Span) {
        self.enter(Frame {
            tape: body.tape.clone(),
            position: body.start,
            role: Role::Macro { name, called_at },
        });
    }

    fn enter(&mut self, frame: Frame) {
        self.below.push(std::mem::replace(&mut self.top, frame));
    }

    /// Drops the frame being read, and says whether it had a scope of its own.
    pub fn leave(&mut self) -> bool {
        self.below.pop().is_some_and(|outer| {
            !matches!(std::mem::replace(&mut self.top, outer).role, Role::Loop)
        })
    }

    /// Moves past the `#end` of the open block and returns the tokens on the way; `None` if the file ends first.
    pub fn record(&mut self, names: &mut Names) -> Option<Recording> {
        self.current(names);
        if !matches!(self.top.role, Role::File { .. }) {
            let recording = Recording { tape: self.top.tape.clone(), start: self.top.position };
            self.top.position = self.top.tape.after_block(self.top.position)?;
            return Some(recording);
        }
        let mut lexemes = Vec::new();
        while self.scan_to_clause(names, |lexeme| lexemes.push(lexeme))?.token
            != Token::Directive(End)
        {}
        Some(Recording { tape: Rc::new(Tape::recorded(lexemes)), start: 0 })
    }

    /// Makes the rest of the open block replayable, and returns the position after its `#end`.
    pub fn begin_loop(&mut self, names: &mut Names) -> Option<Mark> {
        let Recording { tape, start } = self.record(names)?;
        if matches!(self.top.role, Role::File { .. }) {
            self.enter(Frame { position: tape.lexemes.len(), tape, role: Role::Loop });
        }
        let exit = self.mark();
        self.top.position = start;
        Some(exit)
    }

    /// The current position.
    pub fn mark(&self) -> Mark {
        Mark { depth: self.depth(), position: self.top.position }
    }

    /// Goes to a position in the frame being read.
    pub fn jump(&mut self, mark: Mark) {
        self.top.position = mark.position;
    }

    /// Moves past the next clause or `#end` of the open block and returns it; `None` if the file ends first.
    pub fn skip_to_clause(&mut self, names: &mut Names) -> Option<Lexeme> {
        self.current(names);
        if matches!(self.top.role, Role::File { .. }) {
            return self.scan_to_clause(names, drop);
        }
        self.top.position = *self.top.tape.next_clause.get(self.top.position)? as usize + 1;
        self.top.tape.lexemes.get(self.top.position - 1).copied()
    }

    fn scan_to_clause(
        &mut self,
        names: &mut Names,
        mut visit: impl FnMut(Lexeme),
    ) -> Option<Lexeme> {
        let mut depth = 0;
        loop {
            let lexeme = Some(self.current(names)).filter(|lexeme| lexeme.token != Token::End)?;
            self.advance();
            visit(lexeme);
            match nesting(lexeme.token) {
                Nesting::Divides | Nesting::Closes if depth == 0 => return Some(lexeme),
                Nesting::Opens => depth += 1,
                Nesting::Closes => depth -= 1,
                _ => {}
            }
        }
    }

    /// Adds the chain of includes and macro calls that led here.
    pub fn traced(&self, fault: Diagnostic, names: &Names) -> Diagnostic {
        std::iter::once(&self.top).chain(self.below.iter().rev()).fold(fault, |fault, frame| {
            match frame.role {
                Role::File { included_at, .. } if included_at != Span::NONE => {
                    fault.via(included_at, "included from")
                }
                Role::Macro { name, called_at } => fault
                    .via(called_at, format!("in the macro `{}`, called at", names.spelling(name))),
                _ => fault,
            }
        })
    }
}
