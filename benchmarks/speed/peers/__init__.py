"""The other programs, each called as a library. These modules run in an environment without jaxseis."""
