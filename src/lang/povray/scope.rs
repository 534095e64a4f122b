//! Dynamic scopes.
//!
//! Every macro call and include file opens a scope, and a name means its innermost binding among *all* open scopes.
//! So each identifier has its own stack of bindings, and a look-up reads the top of it however deep the calls go.

use smallvec::SmallVec;

use super::collection::Step;
use super::token::Symbol;
use super::value::Value;

/// One opening of a scope. Numbers are never reused, so a stale one finds nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ScopeId(u64);

impl ScopeId {
    /// The scope of the main file.
    pub const GLOBAL: ScopeId = ScopeId(0);
}

/// A variable, or an element somewhere inside one.
#[derive(Clone, Debug)]
pub struct Place {
    pub symbol: Symbol,
    pub scope: ScopeId,
    pub path: SmallVec<[Step; 1]>,
}

impl Place {
    /// A whole variable.
    pub fn variable(symbol: Symbol, scope: ScopeId) -> Self {
        Place { symbol, scope, path: SmallVec::new() }
    }
}

/// What a name is bound to.
pub enum Slot {
    Value(Value),
    /// A macro parameter passed by reference. Its target is never another alias.
    Alias(Place),
}

struct Binding {
    scope: ScopeId,
    slot: Slot,
}

struct OpenScope {
    id: ScopeId,
    /// Where its names begin in `Scopes::locals`.
    first_local: usize,
}

/// All variables, macros and file handles.
#[derive(Default)]
pub struct Scopes {
    /// For each identifier, its bindings from the outermost scope inwards.
    bindings: Vec<Vec<Binding>>,
    open: Vec<OpenScope>,
    locals: Vec<Symbol>,
    opened: u64,
}

impl Scopes {
    /// The innermost scope.
    pub fn current(&self) -> ScopeId {
        self.open.last().map_or(ScopeId::GLOBAL, |scope| scope.id)
    }

    /// Opens a scope.
    pub fn enter(&mut self) {
        self.opened += 1;
        self.open.push(OpenScope { id: ScopeId(self.opened), first_local: self.locals.len() });
    }

    /// Closes the innermost scope and forgets its names.
    pub fn leave(&mut self) {
        let Some(scope) = self.open.pop() else { return };
        for symbol in self.locals.drain(scope.first_local..) {
            self.bindings[symbol.index()].pop_if(|binding| binding.scope == scope.id);
        }
    }

    /// The scope and value of the innermost binding of a name.
    #[inline]
    pub fn lookup(&self, symbol: Symbol) -> Option<(ScopeId, &Value)> {
        let binding = self.bindings.get(symbol.index())?.last()?;
        Some((binding.scope, self.follow(&binding.slot)))
    }

    /// The value at a place; unset if there is none.
    pub fn get(&self, place: &Place) -> &Value {
        let variable =
            self.slot(place.symbol, place.scope).map_or(Value::UNSET, |slot| self.follow(slot));
        place.path.iter().fold(variable, |value, step| value.element(step))
    }

    /// Whether the variable that holds this place exists.
    pub fn holds(&self, place: &Place) -> bool {
        self.slot(place.symbol, place.scope).is_some()
    }

    /// Binds a name in the global or the innermost scope, replacing what it meant there.
    pub fn bind(&mut self, symbol: Symbol, scope: ScopeId, slot: Slot) {
        if self.bindings.len() <= symbol.index() {
            self.bindings.resize_with(symbol.index() + 1, Vec::new);
        }
        let stack = &mut self.bindings[symbol.index()];
        let at = stack.iter().rposition(|binding| binding.scope <= scope);
        match at {
            Some(at) if stack[at].scope == scope => stack[at].slot = slot,
            _ => {
                stack.insert(at.map_or(0, |at| at + 1), Binding { scope, slot });
                if scope != ScopeId::GLOBAL {
                    self.locals.push(symbol);
                }
            }
        }
    }

    /// The same place, named without passing through a macro parameter.
    pub fn unaliased(&self, place: Place) -> Place {
        match self.slot(place.symbol, place.scope) {
            Some(Slot::Alias(target)) => {
                let mut target = target.clone();
                target.path.extend(place.path);
                target
            }
            _ => place,
        }
    }

    /// Stores a value, or says why an array refuses it. A variable whose scope has closed takes it silently.
    pub fn set(&mut self, place: Place, value: Value) -> Result<(), String> {
        let place = self.unaliased(place);
        let Some(stack) = self.bindings.get_mut(place.symbol.index()) else { return Ok(()) };
        match stack.iter_mut().rfind(|binding| binding.scope == place.scope) {
            Some(Binding { slot: Slot::Value(variable), .. }) => variable.store(&place.path, value),
            _ => Ok(()),
        }
    }

    /// Removes a variable.
    pub fn remove(&mut self, symbol: Symbol, scope: ScopeId) {
        if let Some(stack) = self.bindings.get_mut(symbol.index()) {
            stack.retain(|binding| binding.scope != scope);
        }
    }

    fn slot(&self, symbol: Symbol, scope: ScopeId) -> Option<&Slot> {
        let stack = self.bindings.get(symbol.index())?;
        stack.iter().rfind(|binding| binding.scope == scope).map(|binding| &binding.slot)
    }

    #[inline]
    fn follow<'a>(&'a self, slot: &'a Slot) -> &'a Value {
        match slot {
            Slot::Value(value) => value,
            Slot::Alias(place) => self.get(place),
        }
    }
}
