//! Waits that are made of other waits.

use super::{Me, Outcome};
use crate::Delay;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};

/// What the first of two waits gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Either<A, B> {
    /// The one that was named first.
    Left(A),
    /// The other.
    Right(B),
}

/// Takes a wait further unless it has given its value, and says whether it now has.
fn advance<T>(
    wait: Pin<&mut impl Future<Output = Outcome<T>>>,
    value: &mut Option<T>,
    task: &mut Context,
) -> Outcome<bool> {
    if value.is_none()
        && let Poll::Ready(outcome) = wait.poll(task)
    {
        *value = Some(outcome?);
    }
    Ok(value.is_some())
}

/// Several waits at once. A wait can also be an `async` block or function that gives an [`Outcome`]. An interrupt
/// goes to the first that is not yet over.
impl Me {
    /// Waits for the first of two, and gives up the other. If both are over at once, the first that is named wins.
    pub async fn first<A, B>(
        self,
        left: impl Future<Output = Outcome<A>>,
        right: impl Future<Output = Outcome<B>>,
    ) -> Outcome<Either<A, B>> {
        let (mut left, mut right) = (pin!(left), pin!(right));
        poll_fn(|task| match left.as_mut().poll(task) {
            Poll::Ready(outcome) => Poll::Ready(outcome.map(Either::Left)),
            Poll::Pending => right.as_mut().poll(task).map_ok(Either::Right),
        })
        .await
    }

    /// Waits for something, but for no longer than a span of time. It gives `None` if the time runs out.
    pub async fn within<T>(
        self,
        limit: impl Delay + Unpin,
        wait: impl Future<Output = Outcome<T>>,
    ) -> Outcome<Option<T>> {
        let (mut wait, mut limit) = (pin!(wait), self.wait(limit));
        poll_fn(|task| match wait.as_mut().poll(task) {
            Poll::Ready(outcome) => Poll::Ready(outcome.map(Some)),
            Poll::Pending => Pin::new(&mut limit).poll(task).map_ok(|()| None),
        })
        .await
    }

    /// Waits for both of two.
    pub async fn all<A, B>(
        self,
        left: impl Future<Output = Outcome<A>>,
        right: impl Future<Output = Outcome<B>>,
    ) -> Outcome<(A, B)> {
        let (mut left, mut right, mut a, mut b) = (pin!(left), pin!(right), None, None);
        poll_fn(|task| {
            let both = advance(left.as_mut(), &mut a, task)? & advance(right.as_mut(), &mut b, task)?;
            if both { Poll::Ready(Ok(a.take().zip(b.take()).expect("both are over"))) } else { Poll::Pending }
        })
        .await
    }

    /// Waits for the first of an array or a `Vec` of plain waits, and gives its place and its value.
    pub async fn first_of<T, W>(self, mut waits: impl AsMut<[W]>) -> Outcome<(usize, T)>
    where
        W: Future<Output = Outcome<T>> + Unpin,
    {
        poll_fn(|task| {
            let polls = waits.as_mut().iter_mut().enumerate();
            let mut polls =
                polls.map(|(place, wait)| Pin::new(wait).poll(task).map_ok(|value| (place, value)));
            polls.find(Poll::is_ready).unwrap_or(Poll::Pending)
        })
        .await
    }

    /// Waits for all of an array of plain waits.
    pub async fn all_of<T, W, const N: usize>(self, mut waits: [W; N]) -> Outcome<[T; N]>
    where
        W: Future<Output = Outcome<T>> + Unpin,
    {
        let mut values = [const { None }; N];
        poll_fn(|task| {
            let mut all = true;
            for (wait, value) in waits.iter_mut().zip(&mut values) {
                all &= advance(Pin::new(wait), value, task)?;
            }
            if all { Poll::Ready(Ok(())) } else { Poll::Pending }
        })
        .await?;
        Ok(values.map(|value| value.expect("all are over")))
    }
}
