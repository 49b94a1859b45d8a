from emgkit.cli import main

raise SystemExit(main())
