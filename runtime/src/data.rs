//! Handles to a program's data, and the declarations that turn them into references.
#![allow(unsafe_code)]

use crate::body::Body;
use crate::{AccessMode, Cause, DataId, Use};
use std::marker::PhantomData;
use std::ptr::NonNull;

/// Makes `'scope` invariant, so that a handle belongs to one flow only.
pub(crate) type Brand<'scope> = PhantomData<fn(&'scope ()) -> &'scope ()>;

/// A handle to a value that a [`crate::Flow`] has borrowed. Only a task that declares it reaches the value.
pub struct Data<'scope, T: ?Sized> {
    /// `None` for a placeholder.
    value: Option<NonNull<T>>,
    id: DataId,
    /// How a [`Read`] or [`Write`] around this handle uses the value. Here it takes no extra space.
    mode: AccessMode,
    brand: Brand<'scope>,
    invariant: PhantomData<fn(&T) -> &mut T>,
}

// SAFETY: a handle gives no access; `Read` and `Write` are an `Access` only if `T` may cross threads.
unsafe impl<T: ?Sized> Send for Data<'_, T> {}
// SAFETY: as above.
unsafe impl<T: ?Sized> Sync for Data<'_, T> {}

/// Declares that a task reads a datum, which it receives as `&T`.
///
/// Readers run side by side, so a type that only one thread may use at a time cannot be read:
///
/// ```compile_fail,E0277
/// let (mut runtime, mut count) = (forerun_runtime::Runtime::new().unwrap(), std::cell::Cell::new(0));
/// runtime.run(|flow| {
///     let count = flow.data(&mut count);
///     flow.task("race").submit(count.read(), |count| count.set(1));
/// });
/// ```
pub struct Read<'scope, T: ?Sized>(Data<'scope, T>);

/// Declares that a task writes a datum, which it receives as `&mut T`.
///
/// The task may run on any thread, so the type must be able to go there:
///
/// ```compile_fail,E0277
/// let (mut runtime, mut count) = (forerun_runtime::Runtime::new().unwrap(), std::rc::Rc::new(0));
/// runtime.run(|flow| {
///     let count = flow.data(&mut count);
///     flow.task("race").submit(count.write(), |count| drop(count.clone()));
/// });
/// ```
pub struct Write<'scope, T: ?Sized>(Data<'scope, T>);

macro_rules! copy {
    ($($name:ident)*) => {$(
        impl<T: ?Sized> Copy for $name<'_, T> {}
        impl<T: ?Sized> Clone for $name<'_, T> {
            fn clone(&self) -> Self {
                *self
            }
        }
    )*};
}
copy!(Data Read Write);

impl<'scope, T: ?Sized> Data<'scope, T> {
    /// `id` must be new within the flow of `'scope`.
    pub(crate) fn new(value: Option<&'scope mut T>, id: DataId) -> Self {
        Self {
            value: value.map(NonNull::from),
            id,
            mode: AccessMode::Read,
            brand: PhantomData,
            invariant: PhantomData,
        }
    }

    /// The task only reads the value. Readers run side by side.
    #[inline]
    pub fn read(self) -> Read<'scope, T> {
        Read(Self { mode: AccessMode::Read, ..self })
    }

    /// The task overwrites the value. A simulation takes it that the task does not need the old one.
    #[inline]
    pub fn write(self) -> Write<'scope, T> {
        Write(Self { mode: AccessMode::Write, ..self })
    }

    /// The task reads and changes the value. It is ordered as [`Data::write`] is.
    #[inline]
    pub fn read_write(self) -> Write<'scope, T> {
        Write(Self { mode: AccessMode::ReadWrite, ..self })
    }

    /// The task updates the value. Consecutive such tasks run in any order, but never together.
    #[inline]
    pub fn commute(self) -> Write<'scope, T> {
        self.with_mode(AccessMode::Commute)
    }

    pub(crate) fn with_mode(self, mode: AccessMode) -> Write<'scope, T> {
        Write(Self { mode, ..self })
    }
}

impl<T: ?Sized> Write<'_, T> {
    /// `None` for a placeholder.
    pub(crate) fn pointer(self) -> Option<NonNull<T>> {
        self.0.value
    }
}

impl<'scope, T: ?Sized> Read<'scope, T> {
    /// No `Data` exists for this value, so no task can write it.
    pub(crate) fn shared(value: &'scope T, id: DataId) -> Self {
        Self(Data {
            value: Some(value.into()),
            id,
            mode: AccessMode::Read,
            brand: PhantomData,
            invariant: PhantomData,
        })
    }
}

impl<T: ?Sized> From<Data<'_, T>> for DataId {
    fn from(data: Data<'_, T>) -> Self {
        data.id
    }
}

impl<T: ?Sized> From<Read<'_, T>> for DataId {
    fn from(data: Read<'_, T>) -> Self {
        data.0.id
    }
}

pub(crate) mod sealed {
    pub trait Sealed {}
}
use sealed::Sealed;

/// The references that a body receives for an [`Access`], valid for `'task`.
///
/// The second parameter only tells the compiler that the data outlive `'task`.
pub trait Lend<'task, Outlives = &'task Self>: Sealed {
    /// `&T` for [`Read`], `&mut T` for [`Write`], and collections of these in the same shape.
    type View;

    /// # Safety
    /// The access must have storage, and for `'task` nothing may touch it in a conflicting way.
    #[doc(hidden)]
    unsafe fn lend(self) -> Self::View;
}

/// The data a task declares: a [`Read`], a [`Write`], a [`crate::Reduce`], or any tuple, array, `Vec` or `Option` of them.
pub trait Access<'scope>: for<'task> Lend<'task> + Send + 'scope {
    /// Appends the uses, and says whether all of them have storage.
    #[doc(hidden)]
    fn declare(&self, uses: &mut Vec<Use>) -> bool;
}

/// Joins a closure to its data.
///
/// # Safety
/// The result may be run only if `access` has storage and names no written datum twice, and only
/// while no task with a conflicting use runs.
#[inline]
pub(crate) unsafe fn bind<'scope, A: Access<'scope>>(
    access: A,
    body: impl for<'task> FnOnce(<A as Lend<'task>>::View) -> Result<(), Cause> + Send + 'scope,
) -> impl Body + 'scope {
    // SAFETY: the caller's promise; `body` takes any lifetime, so it cannot keep the references.
    move |_| body(unsafe { access.lend() })
}

macro_rules! single {
    ($name:ident, $bound:ident, $view:ty, $borrow:ident) => {
        impl<T: ?Sized> Sealed for $name<'_, T> {}

        impl<'task, T: ?Sized> Lend<'task> for $name<'_, T> {
            type View = $view;

            #[inline]
            unsafe fn lend(self) -> $view {
                // SAFETY: the caller vouches for storage and for the absence of conflicts.
                unsafe { self.0.value.unwrap_unchecked().$borrow() }
            }
        }

        impl<'scope, T: ?Sized + $bound + 'scope> Access<'scope> for $name<'scope, T> {
            #[inline]
            fn declare(&self, uses: &mut Vec<Use>) -> bool {
                uses.push(Use::new(self.0.id, self.0.mode));
                self.0.value.is_some()
            }
        }
    };
}
single!(Read, Sync, &'task T, as_ref);
single!(Write, Send, &'task mut T, as_mut);

macro_rules! collection {
    ([$($generics:tt)*] $shape:ty, $view:ty, |$all:ident, $each:ident| $lend:expr) => {
        impl<A, $($generics)*> Sealed for $shape {}

        impl<'task, A: Lend<'task>, $($generics)*> Lend<'task> for $shape {
            type View = $view;

            #[inline]
            unsafe fn lend(self) -> $view {
                // SAFETY: the caller's promise covers every member.
                let ($all, $each) = (self, |member: A| unsafe { member.lend() });
                $lend
            }
        }

        impl<'scope, A: Access<'scope>, $($generics)*> Access<'scope> for $shape {
            #[inline]
            fn declare(&self, uses: &mut Vec<Use>) -> bool {
                self.iter().filter(|member| !member.declare(uses)).count() == 0
            }
        }
    };
}
collection!([] Vec<A>, Vec<A::View>, |all, each| all.into_iter().map(each).collect());
collection!([] Option<A>, Option<A::View>, |all, each| all.map(each));
collection!([const N: usize] [A; N], [A::View; N], |all, each| all.map(each));

macro_rules! tuple {
    ($($member:ident $index:tt)+) => {
        impl<$($member),+> Sealed for ($($member,)+) {}

        impl<'task, $($member: Lend<'task>),+> Lend<'task> for ($($member,)+) {
            type View = ($($member::View,)+);

            #[inline]
            unsafe fn lend(self) -> Self::View {
                // SAFETY: the caller's promise covers every member.
                unsafe { ($(self.$index.lend(),)+) }
            }
        }

        impl<'scope, $($member: Access<'scope>),+> Access<'scope> for ($($member,)+) {
            #[inline]
            fn declare(&self, uses: &mut Vec<Use>) -> bool {
                $(self.$index.declare(uses))&+
            }
        }
    };
}
tuple!(A 0);
tuple!(A 0 B 1);
tuple!(A 0 B 1 C 2);
tuple!(A 0 B 1 C 2 D 3);
tuple!(A 0 B 1 C 2 D 3 E 4);
tuple!(A 0 B 1 C 2 D 3 E 4 F 5);
tuple!(A 0 B 1 C 2 D 3 E 4 F 5 G 6);
tuple!(A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7);

impl Sealed for () {}

impl Lend<'_> for () {
    type View = ();

    unsafe fn lend(self) {}
}

impl Access<'_> for () {
    fn declare(&self, _: &mut Vec<Use>) -> bool {
        true
    }
}
