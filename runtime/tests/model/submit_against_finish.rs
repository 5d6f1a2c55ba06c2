use crate::check;
use crate::table::{SlotOwners, Table};
use crate::ticket::Ticket;
use loom::cell::Cell;
use loom::thread;
use std::sync::Arc;

/// loom reports any access to it that the protocol leaves unordered.
#[derive(Default)]
struct Output(Cell<u32>);

struct Shared(Table<Output>);

#[allow(unsafe_code)]
// SAFETY: loom runs one thread at a time, and checks every access to the cells itself.
unsafe impl Sync for Shared {}

/// Two tasks finish, the second perhaps failing, while a successor of both is submitted.
fn successor_of_two(second_succeeds: bool) {
    check(None, move || {
        let shared = Arc::new(Shared(Table::new(4)));
        let mut slot_owners = SlotOwners::new(&shared.0);
        slot_owners.restart(0);
        let mut submit = |index, predecessors: &[Ticket]| {
            let ticket = slot_owners.reserve(&shared.0, index);
            shared.0.payload(ticket.slot()).0.set(10);
            for &before in predecessors {
                slot_owners.depend_on(before);
            }
            (ticket, slot_owners.publish(&shared.0, ticket, [ticket.0, 1, 2]))
        };
        let run_successor = move |table: &Table<Output>, slot: usize| {
            assert_eq!(table.claim(slot), !second_succeeds);
            assert_eq!([0, 1, slot].map(|slot| table.payload(slot).0.get()), [11, 11, 10]);
        };
        let predecessors = [submit(0, &[]).0, submit(1, &[]).0];
        let finishers = predecessors.map(|task| {
            let shared = shared.clone();
            thread::spawn(move || {
                let (table, mut released) = (&shared.0, 0);
                assert!(!table.claim(task.slot()));
                table.payload(task.slot()).0.set(11);
                table.finish(task.slot(), task.index() == 0 || second_succeeds, |label| {
                    assert_eq!(label[1..], [1, 2]);
                    run_successor(table, Ticket(label[0]).slot());
                    released += 1;
                });
                released
            })
        });
        let (successor, ready) = submit(2, &predecessors);
        if ready {
            run_successor(&shared.0, successor.slot());
        }
        let released: u32 = finishers.map(|finisher| finisher.join().unwrap()).iter().sum();
        assert_eq!(released + u32::from(ready), 1);
        assert!(second_succeeds || !slot_owners.has_succeeded(predecessors[1]));
    });
}

#[test]
fn a_successor_is_released_exactly_once_and_sees_its_predecessors_writes() {
    successor_of_two(true);
}

#[test]
fn a_successor_is_cancelled_whenever_its_predecessor_fails() {
    successor_of_two(false);
}

#[test]
fn a_slot_is_reused_only_after_its_task_is_done_with_it() {
    check(None, || {
        let shared = Arc::new(Shared(Table::new(2)));
        let mut slot_owners = SlotOwners::new(&shared.0);
        let [slow, quick] = [0, 1].map(|index| {
            let ticket = slot_owners.reserve(&shared.0, index);
            assert!(slot_owners.publish(&shared.0, ticket, [0; 3]));
            ticket.slot()
        });
        let run = |table: &Table<Output>, slot| {
            table.claim(slot);
            table.payload(slot).0.set(1);
            table.finish(slot, true, drop);
        };
        run(&shared.0, quick);
        let other = shared.clone();
        let submitter =
            thread::spawn(move || other.0.payload(slot_owners.reserve(&other.0, 2).slot()).0.replace(2));
        run(&shared.0, slow);
        assert_eq!(submitter.join().unwrap(), 1);
    });
}

#[test]
#[should_panic(expected = "a task that it was not given")]
fn a_task_cannot_be_claimed_twice() {
    check(None, || {
        let table = Table::<Output>::new(2);
        let mut slot_owners = SlotOwners::new(&table);
        let ticket = slot_owners.reserve(&table, 0);
        slot_owners.publish(&table, ticket, [0; 3]);
        table.claim(ticket.slot());
        table.claim(ticket.slot());
    });
}
