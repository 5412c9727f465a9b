"""Every command of the Fair–Parke program, grouped by what cowles does with it.

A command is carried out (`ENDINGS`, `WITH_ARGUMENTS`, `OPTIONS`), passed over (`WITHOUT_EFFECT`), passed over with a
record of what it would have changed (`WITH_SIDE_EFFECTS`), or refused (`REFUSED`). A name or option that is not listed
is refused too.
"""


def words(text: str) -> frozenset[str]:
    """Return the set of the words in `text`."""
    return frozenset(text.split())


def switches(text: str) -> frozenset[str]:
    """Return options that a minus sign turns off again, each with and without that sign."""
    return words(text) | {f"-{word}" for word in words(text)}


# These end the deck, or the file that INPUT opened.
ENDINGS = words("QUIT EXIT RETURN KEYBOARD")
ESTIMATORS = words("OLS 2SLS LAD 2SLAD")
# These are carried out, and take periods, numbers or expressions in place of options.
WITH_ARGUMENTS = words("SMPL DO CREATE GENR IDENT LHS EQ MODEQ SETLA")
# The other commands that are carried out, and their options. One that takes a value ends in =.
OPTIONS = {
    "SPACE": words(
        """YEAR MONTH FIRSTPER= LASTPER= MAXVAR= MAXS= MAXCOEF= MAXFSR= MAXCOV= NOSMATRIX NOYY IFAIR= IFAIRF= NFY= IFY=
        KFY="""
    ),
    **dict.fromkeys(words("TITLE ENDDO CHANGEVAR COEF SETYTOYY SETYYTOY"), words("")),
    **dict.fromkeys(words("INPUT LOADDATA READFSR"), words("FILE=")),
    **dict.fromkeys(words("EXTRAPOLATE ADDFACT ENDOGENOUS"), words("VARIABLE=")),
    "EXOGENOUS": words("VARIABLE= DROP"),
    "CAPITAL": words("I= K= BENCHPER= BENCHVAL= DEPRATE="),
    "CREATEU": words("ZEROMEAN LIMIT="),
    "ZEROU": words("LIMIT="),
    "SETUPCHANGEVAR": words("ANNUALRATE -ANNUALRATE -MCMODEL"),
    "SETUPEST": switches("DIVIDET NOMISS PRINTONLY LOGLHS ALT2SLS HANSENM")
    | words("MAXRHO= TOLRHO= MAXLAD= TOLLAD= Q="),
    # Tolerances and damping say how the program gets to a solution, which does not depend on them.
    "SETUPSOLVE": switches("NOMISS TESTEQS TOLALLABS NOMSG DEBUGPRINT")
    | words("MAXITERS= MINITERS= MAXERR= MAXCHECK= TOLALL= DAMPALL= FILEDAMP= FILETOL= FILETOLABS="),
    "SETUPRE": switches("ABS2 ABS3 ABS4 NOMSG2 NOMSG3 NOMSG4 NOMSGLIMIT2 NOMSGLIMIT3 NOMSGLIMIT4")
    | words(
        "FILEENDO= H= KFIRST= KLAST= JFIRST= JLAST= ALTRHO= DAMP= MAXITERS2= TOL2= TOL3= TOL4= -FIRSTONLY -SMALLEXOG"
    ),
    "SOLVE": words("DYNAMIC OUTSIDE NORESET NORESETA NORESETB FILEVAR= FILEVARPLOT= FILEWRITE= FILEWRITE2="),
    **dict.fromkeys(
        ESTIMATORS,
        words(
            """NSETS= MOVEBEGOBS PRINTLESS NOPRINT COV COVBLKDIAG S SDIAG FILEOUT= FILECOEF= FILECOV= FILECOVBLKDIAG=
            FILES= FILEMODEL= FILEWRITE="""
        ),
    ),
}
# Whatever their options, these only print, write a file or set up a command that is not carried out.
WITHOUT_EFFECT = words(
    """BEGINNOPRINT CLOSE DISTAP DISTCHI DISTCOEF DISTMULT DISTOPTC DISTPRED DRAW DRAW3 ENDNOPRINT HELP JACOB LIST
    PLOTVAR PRINTCOEF PRINTCONSTR PRINTCOV PRINTFILE PRINTFSR PRINTMODEL PRINTNAMES PRINTS PRINTU PRINTVAR PVALUE
    QUERYSPACE READCOV READS SEED SEED3 SETS SETUPDFP SETUPFIMLCOV SETUPFIMLRE SETUPPLOTS SETUPTEST SETUPTESTEND
    STATUSEQ TABLE8-1 TABLE8-3 TEST1 TEST2 TESTH TESTSTAB1 TESTSTAB2 WRITECOEF WRITECOV WRITEDATA WRITEJOB WRITEMC
    WRITES WRITEU XMULT"""
)
# Options that several of the commands below share.
_CHECK_OPTIONS = words("IDENT LHS RESID SOLVE")
_DRAW_OPTIONS = "NTRIALS= SEED= SDIAG FILESTART= FILEFIXED= OUTSIDE "
_HISTORICAL_DRAW_OPTIONS = "DRAWUHIST FIRSTUHIST= LASTUHIST= LIMITEQS= "
_SEARCH_OPTIONS = "FILESTART= FILECOEF= FILECOV= COV FILEFIXED= SDIAG MAXITERS= TOLCOEF= TOLOBJ= NAMECNST= NOMEANS "
_LEAD_OPTIONS = "RECHEAP REMAXITERS= REDER= FILEDERREAD= FILEDERWRITE= FILEYEREAD= FILEYEWRITE="
END_OF_SAMPLE_TESTS = words("TESTBEG1 TESTBEG2 TESTEND1 TESTEND2")
# The results of these commands are not computed, but they can change the data, the residuals or the coefficients.
# side_effects.py accounts for that.
WITH_SIDE_EFFECTS = {
    "CHECK": _CHECK_OPTIONS,
    "TEST": _CHECK_OPTIONS,
    "SETUPCHECK": words("NOPRINT -NOPRINT -NORESET"),
    "RMSE": words("DYNAMIC NORESET RMSEONLY FILEVAR= FILEVARPLOT= FILEWRITE= FILEOUT="),
    "RMSEA": words("LENGTH= RMSEONLY FILEVAR= FILECOEF= FILEMODEL= FILEWRITE= FILEOUT="),
    "MULT": words("STATIC OUTSIDE NOBASERUN NORESET FILEVAR= FILEVARPLOT= MAXXMULT= BOOTSTRAP"),
    "STOMULT": words(_DRAW_OPTIONS + "NODRAWU STATIC FILESAVE= FILEMEDIAN= FILEVAR= MAXXMULT="),
    "STOSIM": words(
        _DRAW_OPTIONS
        + _HISTORICAL_DRAW_OPTIONS
        + """DRAWEXOG DRAWCOEF NODRAWU EXOGCHANGES LENGTH= NSETS= NPLACE= SETU RETURNY RETURNU NORESETU FILESTOSIM=
        FILEVAR= FILEMEDIAN= FILECOEF= FILES= FILECOV= FILECOVBLKDIAG= FILEMODEL= FILEEXOG= FILETRIALS="""
    ),
    "OPTC": words(
        _DRAW_OPTIONS
        + _HISTORICAL_DRAW_OPTIONS
        + """NORESET NORESETA NORESETB NCONTROL= BOOTSTRAP STOCHASTIC FILECON= TARGET= MAXITERS= FILESAVE= FILEHSTART=
        FILEHSAVE="""
    ),
    "ESTS": words("SDIAG NSETS= BLKDIAG= MOVEBEGOBS KEEP FILECOEF= FILES= FILEZEROS= FILEMODEL="),
    "AUTOREG": words("NOCONSTANT TIME PLOT LOGLHS ORDER= FILESE="),
    "DVALUES": words("FILEVAR= FILEOLS= FILESTOSIM= NSETS= LENGTH= PLOTOLS TEMPVAR= PLOTD= OLSLENGTH="),
    "3SLS": words(_SEARCH_OPTIONS + "MAXFSR= FILEFSR= LINEAR"),
    "FIML": words(_SEARCH_OPTIONS + "TEST= FILEHSTART= FILEHSAVE= NJACOB= DFP FILEJACOB= TRIALSTEP= " + _LEAD_OPTIONS),
    "READCOEF": words("FILE="),
    **dict.fromkeys(END_OF_SAMPLE_TESTS, words("NAMEMISS=")),
}
# With the value KEYBOARD these options read a list from the deck itself: names up to a semicolon, numbers up to a zero.
NAME_LISTS = words("FILEVAR FILEVARPLOT FILEMEDIAN FILECON FILEOLS FILEFSR FILEDAMP FILETOL FILETOLABS")
NUMBER_LISTS = words("FILEEQ FILEFIXED FILEZEROS")
# SETLA writes into the program's own settings. These are the ones that only silence a message.
SILENCING_SETTINGS = frozenset({76, 113, 120, 216, 393, 394, 422, 438, 442})
# These would change the results, and are not supported.
REFUSED = words(
    """CREATEA CREATEZ CTC CTZZ DEVMEAN FMLCF INTER ITYPE MAX NL2SLS NLEQ NLOLS READCONSTR READDATA READIZ READJOB
    READMC READNAMES SEAS SETSPA XE"""
)
COMMANDS = frozenset({*ENDINGS, *WITH_ARGUMENTS, *OPTIONS, *WITHOUT_EFFECT, *WITH_SIDE_EFFECTS, *REFUSED})
