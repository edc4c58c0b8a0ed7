"""How fast Kaitori is, on a made-up book of any size. See docs/design/performance.md."""
