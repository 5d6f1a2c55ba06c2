//! Where a program submits its tasks.
#![allow(unsafe_code)]

use crate::data::{Brand, bind};
use crate::kernel_table::SharedNames;
use crate::pool::Submitter;
use crate::{
    Access, Bands, Cause, Data, DataId, Lend, Program, Read, Reduction, Sink, Stopper, TaskSpec, Use,
};
use forerun_traces::{KernelId, Metadata, WorkerId};
use parking_lot::Mutex;
use std::collections::HashMap;
use std::error::Error;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

const MOST_USES_COMPARED_PAIRWISE: usize = 8;

/// A sequence of tasks being submitted. Tasks may borrow anything that outlives the run.
///
/// A body reaches a datum only through its arguments. The variable itself is out of reach:
///
/// ```compile_fail,E0499
/// let (mut runtime, mut count) = (forerun_runtime::Runtime::new().unwrap(), 0);
/// runtime.run(|flow| {
///     let declared = flow.data(&mut count);
///     flow.task("sneak").submit((), |()| count += 1);
/// });
/// ```
///
/// A handle is no way in:
///
/// ```compile_fail,E0614
/// let (mut runtime, mut count) = (forerun_runtime::Runtime::new().unwrap(), 0);
/// runtime.run(|flow| {
///     let count = flow.data(&mut count);
///     flow.task("sneak").submit((), move |()| *count += 1);
/// });
/// ```
///
/// What is declared as read cannot be written:
///
/// ```compile_fail,E0594
/// let (mut runtime, mut count) = (forerun_runtime::Runtime::new().unwrap(), 0);
/// runtime.run(|flow| {
///     let count = flow.data(&mut count);
///     flow.task("sneak").submit(count.read(), |count| *count += 1);
/// });
/// ```
///
/// A reference cannot outlive its task:
///
/// ```compile_fail,E0521
/// let (mut runtime, mut count, mut kept) = (forerun_runtime::Runtime::new().unwrap(), 0, None);
/// runtime.run(|flow| {
///     let count = flow.data(&mut count);
///     flow.task("sneak").submit(count.read(), |count| kept = Some(count));
/// });
/// ```
///
/// And a handle works only in the flow that made it:
///
/// ```compile_fail,E0521
/// use forerun_runtime::Runtime;
/// let (mut outer, mut inner, mut count) = (Runtime::new().unwrap(), Runtime::new().unwrap(), 0);
/// outer.run(|flow| {
///     let count = flow.data(&mut count);
///     inner.run(|other| other.task("sneak").submit(count.write(), |count| *count += 1));
/// });
/// ```
pub struct Flow<'scope, 'env: 'scope> {
    driver: Driver<'scope>,
    data: u32,
    uses: Vec<Use>,
    /// Data of no size that stand for the program's waits: the one that the next task writes, if the program will wait
    /// for it, and the one of the last wait, which every later task reads. So traces and simulations keep those waits.
    next_wait: Option<DataId>,
    last_wait: Option<DataId>,
    reduction_locks: HashMap<DataId, Arc<Mutex<()>>>,
    brand: Brand<'scope>,
    borrows: PhantomData<&'env mut &'env ()>,
}

enum Driver<'a> {
    Real(&'a mut Submitter),
    Described(&'a mut dyn Sink),
}

/// The task that a stand-in body runs in place of.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct StandIn<'a> {
    /// Its number in the program, from 0.
    pub index: u64,
    /// Its kernel.
    pub kernel: &'a str,
    /// Its size.
    pub size: Option<u64>,
    /// The worker that runs it.
    pub worker: WorkerId,
}

impl<'scope, 'env> Flow<'scope, 'env> {
    fn new(driver: Driver<'scope>) -> Self {
        Self {
            driver,
            data: 0,
            uses: Vec::new(),
            next_wait: None,
            last_wait: None,
            reduction_locks: HashMap::new(),
            brand: PhantomData,
            borrows: PhantomData,
        }
    }

    /// Runs `program`, and returns or unwinds only when every task has finished. That is what lets
    /// bodies borrow for `'scope`.
    pub(crate) fn run<R>(
        submitter: &mut Submitter,
        program: impl for<'s> FnOnce(&mut Flow<'s, 'env>) -> R,
    ) -> R {
        let result = catch_unwind(AssertUnwindSafe(|| program(&mut Flow::new(Driver::Real(submitter)))));
        submitter.drain();
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Gives `sink` the tasks that `program` submits. No body runs, so data may be placeholders.
    pub fn describe<R>(sink: &mut dyn Sink, program: impl for<'s> FnOnce(&mut Flow<'s, 'env>) -> R) -> R {
        program(&mut Flow::new(Driver::Described(sink)))
    }

    /// Borrows `value` for the run, and returns the handle by which tasks declare it.
    pub fn data<T: ?Sized>(&mut self, value: &'scope mut T) -> Data<'scope, T> {
        Data::new(Some(value), self.next_id())
    }

    /// Borrows a value that tasks only read.
    pub fn shared<T: ?Sized>(&mut self, value: &'scope T) -> Read<'scope, T> {
        Read::shared(value, self.next_id())
    }

    /// A handle with no value behind it, for [`Flow::describe`]. In a real run, a task that declares it fails.
    pub fn placeholder<T: ?Sized + 'scope>(&mut self) -> Data<'scope, T> {
        Data::new(None, self.next_id())
    }

    /// A way for tasks to contribute to `data` side by side. Each gets a new `identity`, which `combine` adds to the datum.
    ///
    /// ```
    /// let (mut runtime, mut total) = (forerun_runtime::Runtime::new()?, 0);
    /// runtime.run(|flow| {
    ///     let total = flow.data(&mut total);
    ///     let sum = flow.reduction(total, || 0, |total, part| *total += part);
    ///     for number in 1..=100 {
    ///         flow.task("add").submit(sum.contribute(), move |mut part| *part += number);
    ///     }
    /// })?;
    /// assert_eq!(total, 5050);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reduction<T>(
        &mut self,
        data: Data<'scope, T>,
        identity: impl Fn() -> T + Send + Sync + 'scope,
        combine: impl Fn(&mut T, T) + Send + Sync + 'scope,
    ) -> Reduction<'scope, T> {
        let lock = self.reduction_locks.entry(data.into()).or_default().clone();
        Reduction::new(data, Box::new(identity), Box::new(combine), lock)
    }

    /// Stops this run, or tells whether it has been stopped. In [`Flow::describe`] it does nothing.
    pub fn stopper(&self) -> Stopper {
        match &self.driver {
            Driver::Real(submitter) => submitter.stopper(),
            Driver::Described(_) => Stopper::new(),
        }
    }

    fn next_id(&mut self) -> DataId {
        assert!(self.data < Use::MOST_DATA, "a program has at most 2^31 data");
        self.data += 1;
        DataId(self.data - 1)
    }

    /// Says how many bytes a datum has, for later tasks. Traces keep it, and simulations of memory need it.
    ///
    /// ```
    /// let (mut runtime, mut values) = (forerun_runtime::Runtime::new()?, vec![0.0f64; 1000]);
    /// let ((), recording) = runtime.record(|flow| {
    ///     let values = flow.data(&mut values);
    ///     flow.data_size(values, 8000);
    ///     flow.task("fill").submit(values.write(), |values| values.fill(1.0));
    /// })?;
    /// let trace = recording.into_trace();
    /// assert_eq!(trace.accesses(forerun_traces::TaskId(0)).next().unwrap().bytes, Some(8000));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn data_size(&mut self, data: impl Into<DataId>, bytes: u64) {
        match &mut self.driver {
            Driver::Real(submitter) => submitter.note_size(data.into(), bytes),
            Driver::Described(sink) => sink.data_size(data.into(), bytes),
        }
    }

    /// Says which priorities later tasks use, so that the `ws` policy tells them apart as well as it can.
    pub fn priority_bands(&mut self, bands: &Bands) {
        match &mut self.driver {
            Driver::Real(submitter) => submitter.set_bands(bands),
            Driver::Described(sink) => sink.priority_bands(bands),
        }
    }

    /// Starts a task that runs the kernel of this name. Traces and models group tasks by it.
    #[inline]
    pub fn task<'a>(&'a mut self, kernel: &'a str) -> TaskBuilder<'a, 'scope, 'env> {
        TaskBuilder { flow: self, spec: TaskSpec::new(kernel, &[]) }
    }

    /// Submits all tasks of `program` with their real dependencies, but with `body` for every body.
    ///
    /// The program's data go by the same numbers as the flow's own, so give it a flow to itself. A lock is
    /// treated as a commuting datum, so no worker waits for it.
    pub fn stand_in(
        &mut self,
        program: &(impl Program + ?Sized),
        body: &'scope (impl Fn(StandIn<'_>) + Sync),
    ) {
        let names = match &mut self.driver {
            Driver::Real(submitter) => {
                submitter.annotate(&program.metadata());
                submitter.omit_accesses(program.uses_only_encode_edges());
                submitter.kernel_names()
            }
            Driver::Described(_) => SharedNames::default(),
        };
        // Bodies borrow the names rather than count references to them, which workers would contend for.
        // SAFETY: the submitter keeps the table alive for longer than any task; described bodies never run.
        let names = unsafe { &*Arc::as_ptr(&names) };
        program.declare(&mut StandIns { flow: self, body, names, last: (None, ""), index: 0 });
    }

    /// Adds facts about the program to its trace.
    pub fn annotate(&mut self, metadata: &Metadata) {
        if let Driver::Real(submitter) = &mut self.driver {
            submitter.annotate(metadata);
        }
    }
}

struct StandIns<'a, 'scope, 'env, F> {
    flow: &'a mut Flow<'scope, 'env>,
    body: &'scope F,
    names: &'scope boxcar::Vec<Box<str>>,
    /// The last task's kernel, with its name in `names`.
    last: (Option<KernelId>, &'scope str),
    index: u64,
}

impl<F: Fn(StandIn<'_>) + Sync> Sink for StandIns<'_, '_, '_, F> {
    fn task(&mut self, task: &TaskSpec<'_>) {
        let flow = &mut *self.flow;
        let (body, names, index, size) = (self.body, self.names, self.index, task.size);
        self.index += 1;
        match &mut flow.driver {
            Driver::Described(sink) => sink.task(task),
            Driver::Real(submitter) => {
                let kernel = submitter.kernel(task.kernel);
                if self.last.0 != Some(kernel) {
                    self.last = (Some(kernel), &names[kernel.index()]);
                }
                let name = self.last.1;
                let body = move |worker| {
                    body(StandIn { index, kernel: name, size, worker });
                    Ok(())
                };
                // SAFETY: the body borrows for `'scope`, and `Flow::run` drains before that ends.
                unsafe { submitter.submit(kernel, task, body) }
            }
        }
    }

    fn priority_bands(&mut self, bands: &Bands) {
        self.flow.priority_bands(bands);
    }

    fn data_size(&mut self, data: DataId, bytes: u64) {
        self.flow.data_size(data, bytes);
    }
}

/// A task about to be submitted.
#[must_use = "a task does nothing until it is submitted"]
pub struct TaskBuilder<'a, 'scope, 'env> {
    flow: &'a mut Flow<'scope, 'env>,
    spec: TaskSpec<'a>,
}

impl<'scope> TaskBuilder<'_, 'scope, '_> {
    /// Higher is more urgent; the default is 0. See [`crate::policy`] for what each policy guarantees.
    #[inline]
    pub fn priority(mut self, priority: i32) -> Self {
        self.spec.priority = priority;
        self
    }

    /// A measure of the task's work, such as flops or rows, for models of its duration.
    #[inline]
    pub fn size(mut self, size: u64) -> Self {
        self.spec.size = Some(size);
        self
    }

    /// Submits the task. `body` runs once every earlier task that conflicts with `access` has finished.
    ///
    /// If the submission window is full, this thread runs tasks until there is room. So it must hold no lock that
    /// they take, unless the runtime [defers](crate::Builder::defer_when_full) them.
    #[inline]
    pub fn submit<A, F>(self, access: A, body: F)
    where
        A: Access<'scope>,
        F: for<'task> FnOnce(<A as Lend<'task>>::View) + Send + 'scope,
    {
        self.submit_body(access, move |view| {
            body(view);
            Ok(())
        });
    }

    /// As [`TaskBuilder::submit`], for a body that can fail. A failure cancels the task's dependants.
    #[inline]
    pub fn try_submit<A, F, E>(self, access: A, body: F)
    where
        A: Access<'scope>,
        F: for<'task> FnOnce(<A as Lend<'task>>::View) -> Result<(), E> + Send + 'scope,
        E: Into<Box<dyn Error + Send + Sync>>,
    {
        self.submit_body(access, move |view| body(view).map_err(|error| Cause::Error(error.into())));
    }

    /// As [`TaskBuilder::submit`], and returns what `body` returns. Until then this thread runs other tasks, and the
    /// workers go on. So a program can look at one datum, as an iteration does to see whether it has converged.
    ///
    /// It is `None` if the task failed or was cancelled, which cancels all later tasks too, and in [`Flow::describe`].
    pub fn submit_and_wait<A, F, R>(self, access: A, body: F) -> Option<R>
    where
        A: Access<'scope>,
        F: for<'task> FnOnce(<A as Lend<'task>>::View) -> R + Send + 'scope,
        R: Send + 'scope,
    {
        let TaskBuilder { flow, spec } = self;
        let (signal, flag) = match &flow.driver {
            Driver::Real(submitter) => Some(submitter.signal()).unzip(),
            Driver::Described(_) => (None, None),
        };
        let (result, wait) = (Arc::new(Mutex::new(None)), flow.next_id());
        flow.data_size(wait, 0);
        flow.next_wait = Some(wait);
        let place = result.clone();
        TaskBuilder { flow: &mut *flow, spec }.submit(access, move |view| {
            let (_signal, value) = (signal, body(view));
            *place.lock() = Some(value);
        });
        flow.last_wait = flow.next_wait.take();
        if let (Driver::Real(submitter), Some(flag)) = (&mut flow.driver, flag) {
            submitter.wait_for(&flag);
        }
        result.lock().take()
    }

    #[inline]
    fn submit_body<A: Access<'scope>>(
        self,
        access: A,
        body: impl for<'task> FnOnce(<A as Lend<'task>>::View) -> Result<(), Cause> + Send + 'scope,
    ) {
        let flow = self.flow;
        flow.uses.clear();
        let has_storage = access.declare(&mut flow.uses);
        if flow.next_wait.or(flow.last_wait).is_some() {
            flow.uses.extend(flow.last_wait.map(Use::read).into_iter().chain(flow.next_wait.map(Use::write)));
        }
        let task = TaskSpec { uses: &flow.uses, ..self.spec };
        let submitter = match &mut flow.driver {
            Driver::Described(sink) => return sink.task(&task),
            Driver::Real(submitter) => submitter,
        };
        let kernel = submitter.kernel(task.kernel);
        let misuse = match has_storage {
            true if aliases_a_write(task.uses) => "it declares a datum that it writes twice; declare it once",
            // SAFETY: the data have storage and do not alias; the submitter orders the body after every
            // conflicting task; and it borrows for `'scope`, before whose end `Flow::run` drains.
            true => return unsafe { submitter.submit(kernel, &task, bind(access, body)) },
            false => "it declares a placeholder, which has no value",
        };
        // SAFETY: this body borrows nothing.
        unsafe { submitter.submit(kernel, &task, move |_| Err(Cause::Misuse(misuse))) }
    }
}

#[inline]
fn aliases_a_write(uses: &[Use]) -> bool {
    let clash = |one: Use, other: Use| one.data() == other.data() && (one.writes() || other.writes());
    if uses.len() <= MOST_USES_COMPARED_PAIRWISE {
        return (1..uses.len()).any(|later| uses[..later].iter().any(|&earlier| clash(earlier, uses[later])));
    }
    let mut sorted = uses.to_vec();
    sorted.sort_unstable();
    sorted.windows(2).any(|pair| clash(pair[0], pair[1]))
}
