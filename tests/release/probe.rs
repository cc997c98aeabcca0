//! A system that has no WCETs yet, for a measuring run on real threads.

#[allow(deprecated)]
#[executor_rt::system(unverified)]
pub mod probe {
    use executor_rt::Latest;
    use std::sync::mpsc::Sender;

    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod scale {
        use super::*;

        #[callback]
        fn multiply(number: u32, #[latest] factor: Latest<u32>) -> u32 {
            number * factor.value().unwrap()
        }

        #[callback]
        fn send(product: u32, #[local] products: &mut Sender<u32>) {
            products.send(product).unwrap();
        }
    }
}
