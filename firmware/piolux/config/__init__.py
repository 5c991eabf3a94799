"""From a config to checked records, a hardware plan and a RAM budget. Host and board share it."""
