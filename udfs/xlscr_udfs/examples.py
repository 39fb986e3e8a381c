"""A formula for each function that works in the template ``capital``: for the reference, and to certify a host."""

_PENSIONS = '{"product","sex","age","amount","count";"annuity","M",65,1000,500}'
_COVER = '{"product","sex","age","amount","count","term";"term","F",40,100000,5000,20}'

_FORMULAS = (
    '=LIFE_BEL(Portfolio,Table,Curve,"cashflows",Settings)',
    '=LIFE_QX(Table,{60,70,80},"F")',
    '=LIFE_EX(Table,65,"M")',
    '=LIFE_ANNUITY(Table,3%,65,"M","advance")',
    "=LIFE_TABLE(2704)",
    '=LIFE_TABLE_SEARCH("IPS55")',
    "=LC_SCR(Portfolio,History,Curve,,Settings)",
    '=LC_RUNOFF(Portfolio,History,Curve,"summary",XLSCR_OPTIONS(Settings,"paths=2000"))',
    '=LC_COC(Portfolio,History,Curve,"mvm",Settings)',
    '=LC_FIT(History,"summary","years=1980-2017")',
    '=MORT_FIT(History,"cbd","summary","ages=55-89")',
    '=LC_TABLE(History,"sex=M; max_age=100")',
    "=LC_EX(History,65)",
    '=MORT_BACKTEST(History,"backtest_years=5; ages=55-89; paths=1000")',
    f'=MORT_REFIT({_PENSIONS},History,0.03,"bel","ages=60-89")',
    f'=MORT_COMPARE({_PENSIONS},History,0.03,"ages=60-89; paths=2000; sex=M; max_age=100")',
    '=SOLV2_SHOCK(Portfolio,LC_TABLE(History,Settings),Curve,"longevity",Settings)',
    '=SOLV2_SCR(Portfolio,Table,Curve,"regimes",Settings)',
    '=SOLV2_INTEREST({"time","amount";5,1000;30,-1500},Curve,"summary")',
    '=SOLV2_PARAMETERS("regime=sii2027")',
    "=CURVE_SPOT(Curve,{1;10;30})",
    "=CURVE_DISCOUNT(0.03,10)",
    '=CURVE_SMITH_WILSON(Curve,"alpha","ufr=0.033")',
    '=CURVE_FROM_QB({1,0.5;10,-0.3;20,0.1},"ufr=0.033; alpha=0.12")',
    '=CURVE_EXTRAPOLATE(Curve,"spots","ufr=0.033")',
    '=CURVE_SHOCK(Curve,"up")',
    '=SST_TC(Portfolio,Table,Curve,"target_capital",Settings)',
    '=SST_LIFE(Portfolio,Table,Curve,"sensitivities",Settings)',
    f'=PG_CAPITAL({_PENSIONS},Table,0.03,"capital","paths=5000")',
    '=PG_UPDATE({"actual","expected";80,100;95,110},"summary")',
    f'=DEMO_SCR({_COVER},Table,Curve,"scr","technical_rate=0.01; pricing_factor=1.25")',
    "=XLSCR_CHECK(Portfolio,Table,Curve,Settings)",
    "=XLSCR_WHY(Results!B5)",
    '=XLSCR_OPTIONS(Settings,"view=runoff")',
    "=XLSCR_FINGERPRINT(Portfolio,History,Table,Curve,Settings)",
)
EXAMPLES = {formula[1:].partition("(")[0]: formula for formula in _FORMULAS}
