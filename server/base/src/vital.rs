//! Tasks that the camera cannot do without.
//!
//! A panic ends only its task, and the camera would then look healthy but never again accept a
//! client or deliver an event. Ending the process lets its supervisor start a whole one.

pub fn spawn(task: impl Future<Output: Send + 'static> + Send + 'static) {
    tokio::spawn(watch(task, || std::process::abort()));
}

async fn watch(task: impl Future<Output: Send + 'static> + Send + 'static, end: impl FnOnce()) {
    if tokio::spawn(task).await.is_err_and(|error| error.is_panic()) {
        end();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn only_a_panic_ends_the_process() {
        for panics in [false, true] {
            let mut ended = false;
            watch(async move { assert!(!panics) }, || ended = true).await;
            assert_eq!(ended, panics);
        }
    }
}
