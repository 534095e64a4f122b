//! Boxes, transforms, polynomial roots, splines and sampling.
