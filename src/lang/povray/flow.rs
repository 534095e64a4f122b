//! Conditionals and loops.

use super::input::Mark;
use super::keyword::Keyword::{self, *};
use super::limits::OPEN_BLOCKS;
use super::numeric::{EPSILON, is_true};
use super::parser::{Parser, Result};
use super::scope::Place;
use super::token::Token;
use super::value::Value;
use crate::source::{Diagnostic, Span, limits};

/// Something that is waiting for its `#end`.
#[derive(Clone)]
pub enum Block {
    Conditional,
    /// A `#switch` in which a clause has matched.
    Switch,
    While {
        condition: Mark,
        exit: Mark,
    },
    For {
        counter: Place,
        last: f64,
        step: f64,
        body: Mark,
        exit: Mark,
    },
    /// A running macro, called from a frame at this depth.
    Macro {
        depth: usize,
    },
}

/// The error for a block whose `#end` is missing.
pub fn unclosed(opened_at: Span) -> Diagnostic {
    Diagnostic::error(opened_at, "this has no matching `#end`")
}

impl Parser<'_> {
    /// Notes a block that must be closed.
    pub fn open_block(&mut self, block: Block, opened_at: Span) -> Result<()> {
        self.blocks.push((block, opened_at));
        limits::check(opened_at, "directives waiting for `#end`", self.blocks.len(), OPEN_BLOCKS)
    }

    /// Runs `#if`, `#ifdef` or `#ifndef`: finds the first branch that holds.
    pub fn conditional(&mut self, keyword: Keyword) -> Result<()> {
        let start = self.span();
        let mut holds = match keyword {
            Ifdef => self.defined()?,
            Ifndef => !self.defined()?,
            _ => self.condition()?,
        };
        while !holds {
            holds = match self.next_clause(start)? {
                End => return Ok(()),
                Else => true,
                Elseif => self.condition()?,
                _ => false,
            };
        }
        self.open_block(Block::Conditional, start)
    }

    /// Runs `#switch`: finds the first clause that matches.
    pub fn switch(&mut self) -> Result<()> {
        let start = self.span();
        let value = self.parenthesised_float()?;
        // What stands before the first clause always runs.
        while let Token::Directive(keyword @ (Declare | Local | Undef | Debug)) = self.glance()? {
            self.next_raw();
            self.directive(keyword)?;
        }
        loop {
            let matches = match self.next_clause(start)? {
                End => return Ok(()),
                Else => true,
                Elseif => self.condition()?,
                clause => self.clause_matches(clause, value)?,
            };
            if matches {
                return self.open_block(Block::Switch, start);
            }
        }
    }

    /// Runs a clause that control has flowed into. A conditional ends there; a switch falls through, even into `#else`.
    pub fn reach_clause(&mut self, clause: Keyword) -> Result<()> {
        match (self.blocks.last(), clause) {
            (Some((Block::Conditional, _)), Else | Elseif) => self.skip_block(),
            (Some((Block::Switch, _)), Else) => Ok(()),
            (Some((Block::Switch, _)), Elseif) => self.condition().map(drop),
            (Some((Block::Switch, _)), _) => self.clause_matches(clause, 0.0).map(drop),
            (_, Else | Elseif) => Err(self.error(format!("`#{clause}` without `#if`"))),
            _ => Err(self.error(format!("`#{clause}` without `#switch`"))),
        }
    }

    fn condition(&mut self) -> Result<bool> {
        self.parenthesised_float().map(is_true)
    }

    fn clause_matches(&mut self, clause: Keyword, value: f64) -> Result<bool> {
        if clause == Case {
            return Ok((self.parenthesised_float()? - value).abs() < EPSILON);
        }
        self.parenthesised(|parser| {
            Ok((parser.then_comma(Self::float)?..=parser.float()?).contains(&value))
        })
    }

    fn next_clause(&mut self, opened_at: Span) -> Result<Keyword> {
        match self.input.skip_to_clause(&mut self.names).map(|lexeme| lexeme.token) {
            Some(Token::Directive(clause)) => Ok(clause),
            _ => Err(unclosed(opened_at)),
        }
    }

    /// Skips the rest of the innermost conditional or switch.
    fn skip_block(&mut self) -> Result<()> {
        if let Some((_, opened_at)) = self.blocks.pop() {
            while self.next_clause(opened_at)? != End {}
        }
        Ok(())
    }

    /// Runs `#while`.
    pub fn while_loop(&mut self) -> Result<()> {
        let start = self.span();
        let exit = self.input.begin_loop(&mut self.names).ok_or_else(|| unclosed(start))?;
        let condition = self.input.mark();
        let runs = self.condition()?;
        self.open_block(Block::While { condition, exit }, start)?;
        if runs { Ok(()) } else { self.leave_loop(exit) }
    }

    /// Runs `#for`.
    pub fn for_loop(&mut self) -> Result<()> {
        let start = self.span();
        let exit = self.input.begin_loop(&mut self.names).ok_or_else(|| unclosed(start))?;
        let (symbol, first, last, step) = self.parenthesised(|parser| {
            let symbol = parser.then_comma(Self::raw_name)?;
            Ok((
                symbol,
                parser.then_comma(Self::float)?,
                parser.then_comma(Self::float)?,
                parser.float_or(1.0)?,
            ))
        })?;
        if !is_true(step) {
            return Err(self.error_since(start, "the step of a `#for` loop cannot be zero"));
        }
        let counter = self.create(Place::variable(symbol, self.scopes.current()));
        self.assign(counter.clone(), first.into())?;
        self.open_block(Block::For { counter, last, step, body: self.input.mark(), exit }, start)?;
        if within(first, last, step) { Ok(()) } else { self.leave_loop(exit) }
    }

    /// Runs `#end`.
    pub fn end_block(&mut self) -> Result<()> {
        let Some((block, opened_at)) = self.blocks.last() else {
            return Err(self.error("`#end` has nothing to close"));
        };
        match *block {
            Block::Conditional | Block::Switch => drop(self.blocks.pop()),
            Block::Macro { .. } => drop(self.leave_macro()),
            Block::While { condition, exit } => {
                self.sources.tick(*opened_at)?;
                self.go_to(condition)?;
                if !self.condition()? {
                    self.leave_loop(exit)?;
                }
            }
            Block::For { ref counter, last, step, body, exit } => {
                self.sources.tick(*opened_at)?;
                let Some(next) = self.scopes.get(counter).as_float().map(|value| value + step)
                else {
                    return Err(Diagnostic::error(
                        *opened_at,
                        "the counter of this loop is no longer a float",
                    ));
                };
                self.assign(counter.clone(), Value::from(next))?;
                if within(next, last, step) { self.go_to(body)? } else { self.leave_loop(exit)? }
            }
        }
        Ok(())
    }

    /// Runs `#break`, which leaves the innermost loop, switch or macro.
    pub fn break_out(&mut self) -> Result<()> {
        let Some(target) =
            self.blocks.iter().rposition(|(block, _)| !matches!(block, Block::Conditional))
        else {
            return Err(self.error("`#break` is not in a loop, a `#switch` or a macro"));
        };
        if let Block::Switch = self.blocks[target].0 {
            return (target..self.blocks.len()).try_for_each(|_| self.skip_block());
        }
        self.blocks.truncate(target + 1);
        match self.blocks[target].0 {
            Block::While { exit, .. } | Block::For { exit, .. } => {
                self.unwind_to(exit.depth);
                self.leave_loop(exit)
            }
            _ => self.end_block(),
        }
    }

    fn leave_loop(&mut self, exit: Mark) -> Result<()> {
        self.blocks.pop();
        self.go_to(exit)
    }

    fn go_to(&mut self, mark: Mark) -> Result<()> {
        if mark.depth != self.input.depth() {
            return Err(self.error("a loop must end in the file or macro where it began"));
        }
        self.input.jump(mark);
        Ok(())
    }

    /// Returns from the running macro, if nothing inside it is still open.
    pub fn leave_macro(&mut self) -> bool {
        let Some(&(Block::Macro { depth }, _)) = self.blocks.last() else { return false };
        self.blocks.pop();
        self.unwind_to(depth);
        true
    }

    fn unwind_to(&mut self, depth: usize) {
        while self.input.depth() > depth {
            self.leave_frame();
        }
    }
}

/// Whether a `#for` loop goes on with this value of its counter.
fn within(value: f64, last: f64, step: f64) -> bool {
    if step > 0.0 { value <= last + EPSILON } else { value >= last - EPSILON }
}
