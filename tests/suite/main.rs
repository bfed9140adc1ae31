//! Tests of the program as users run it. They form one binary, which links once.

mod samples;
mod support;
